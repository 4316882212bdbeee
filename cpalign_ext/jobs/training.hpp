// The pairs that a model is fitted to, each with a band that stays between iterations.
#pragma once

#include "band/along_path.hpp"
#include "batch.hpp"
#include "decode/window.hpp"
#include "lattice/counts.hpp"
#include "placement.hpp"

namespace cpalign {

struct Evidence {
    double log_likelihood = 0;
    std::vector<Tables> counts;  // for each rate
};

class TrainingSet {
   public:
    TrainingSet(const std::vector<SequencePair>& pairs, Search search, Runtime& runtime)
        : members_(pairs.size()), search_(search), runtime_(runtime) {
        runtime.for_each(pairs.size(), [&](size_t k) {
            members_[k].strands = candidate_strands(pairs[k], search, runtime);
            if (search.whole_lattice) members_[k].band = Band::whole(pairs[k].whole().size());
        });
    }

    // Chooses strands, rates and bands afresh, and shrinks the bands to the cells with more mass
    // than `keep_above`. Returns the log-likelihood before that.
    double adapt_bands(const RateCategories& rates, float keep_above) {
        const auto adapt_member = [&](Member& member, Evidence& evidence) {
            Placement placement = locate(rates, member.strands, search_, nullptr,
                                         {kGuideAbove, keep_above}, runtime_);
            evidence.log_likelihood += placement.log_likelihood;
            if (placement.strand.reverse != member.strands[0].reverse)
                std::swap(member.strands[0], member.strands[1]);
            member.rate = placement.rate;
            member.paths.clear();
            if (search_.whole_lattice) return;
            member.band = band_for_iterating(Region(rates.hmms[member.rate], member.pair()),
                                             std::move(placement.adapted.posteriors), runtime_);
        };
        return sum_over_members(rates, adapt_member).log_likelihood;
    }

    // [pair][rate], on the present bands and without the rates' weights.
    std::vector<double> log_likelihoods(const RateCategories& rates) {
        const size_t count = rates.hmms.size();
        std::vector<double> values(members_.size() * count);
        runtime_.for_each(values.size(), [&](size_t k) {
            const Member& member = members_[k / count];
            const Region region(rates.hmms[k % count], member.pair());
            const ForwardPass forward(region, member.adapted_band(), ForwardPass::kTotalOnly,
                                      runtime_);
            values[k] = forward.total().log() + log_background(region.hmm, region.pair);
        });
        return values;
    }

    Evidence expected_counts(const RateCategories& rates) {
        return sum_over_passes(rates, [](Member&, ForwardPass& forward, Tables& counts) {
            add_expected_counts(forward, counts);
        });
    }

    // Mean counts of `draws` paths for each pair.
    Evidence sampled_counts(const RateCategories& rates, int draws, uint64_t seed,
                            uint64_t iteration) {
        return sum_over_passes(rates, [&](Member& member, ForwardPass& forward, Tables& counts) {
            member.paths = Traceback(forward, draws, random_for(member, seed, iteration)).run();
            for (const Path& path : member.paths)
                add_path_counts(forward.region, path, 1.0 / draws, counts);
        });
    }

    // The same, with each path made from the one before by redrawing one window. No likelihood
    // comes of it.
    Evidence window_counts(const RateCategories& rates, int draws, int32_t window, uint64_t seed,
                           uint64_t iteration) {
        return sum_over_members(rates, [&](Member& member, Evidence& evidence) {
            const Region region(rates.hmms.at(member.rate), member.pair());
            const Random random = random_for(member, seed, iteration);
            if (member.paths.empty()) {
                ForwardPass forward(region, member.adapted_band(), ForwardPass::kSum, runtime_);
                member.paths = Traceback(forward, 1, random.fork(draws)).run();
            }
            Path path = member.paths.back();
            member.paths.clear();
            for (int draw = 0; draw < draws; ++draw) {
                redraw_window(region.hmm, region.pair, member.band, window, random.fork(draw),
                              runtime_, path);
                add_path_counts(region, path, 1.0 / draws, evidence.counts[member.rate]);
                member.paths.push_back(path);
            }
            evidence.log_likelihood = NAN;
        });
    }

    std::vector<std::string> alignments(const RateCategories& rates, size_t k) const {
        const Member& member = members_.at(k);
        std::vector<std::string> drawn;
        for (const Path& path : member.paths)
            drawn.push_back(columns_of(rates.hmms[0], path, member.pair().whole().size()));
        return drawn;
    }

    // The share of the shorter sequences that anchors cover, and of those columns that differ.
    std::pair<double, double> anchor_summary() const {
        double shorter = 0, anchored = 0, differing = 0;
        for (const Member& member : members_) {
            const auto& [pair, reverse, anchors] = best_anchored(member.strands);
            shorter += std::min(pair.x.size(), pair.y.size());
            for (const Anchor& anchor : anchors) {
                anchored += anchor.length;
                for (int32_t k = 0; k < anchor.length; ++k)
                    differing += !(pair.x[anchor.begin.i + k] & pair.y[anchor.begin.j + k]);
            }
        }
        return {anchored / (shorter + 1), (differing + 1) / (anchored + 4)};
    }

    bool is_reverse(size_t k) const { return members_.at(k).strands[0].reverse; }

    int64_t cells() const {
        int64_t total = 0;
        for (const Member& member : members_) total += member.band.cells();
        return total;
    }

   private:
    struct Member {
        std::vector<Stranded> strands;  // the candidates; the first is in use
        size_t rate = 0;
        Band band;
        std::vector<Path> paths;  // the latest draws

        const SequencePair& pair() const { return strands[0].pair; }
        const Band& adapted_band() const {
            if (band.antidiagonals() == 0) throw std::logic_error("the training set has no bands");
            return band;
        }
    };
    std::vector<Member> members_;
    const Search search_;
    Runtime& runtime_;

    Random random_for(const Member& member, uint64_t seed, uint64_t iteration) const {
        return Random(~seed).fork(&member - members_.data()).fork(iteration);
    }

    // The groups depend on the number of members alone, so threads cannot change the sums.
    template <class Work>
    Evidence sum_over_members(const RateCategories& rates, Work work) {
        constexpr size_t kMostGroups = 128;
        Evidence total;
        for (const Hmm& hmm : rates.hmms)
            total.counts.emplace_back(hmm.tables.matches, hmm.tables.gaps);
        std::vector<Evidence> groups(std::min(kMostGroups, members_.size()), total);
        runtime_.for_each(groups.size(), [&](size_t group) {
            for (size_t k = group; k < members_.size(); k += groups.size())
                blaming(k, [&] { work(members_[k], groups[group]); });
        });
        for (const Evidence& group : groups) {
            total.log_likelihood += group.log_likelihood;
            for (size_t rate = 0; rate < total.counts.size(); ++rate)
                total.counts[rate].add(group.counts[rate]);
        }
        return total;
    }

    template <class Work>
    Evidence sum_over_passes(const RateCategories& rates, Work work) {
        return sum_over_members(rates, [&](Member& member, Evidence& evidence) {
            const Region region(rates.hmms.at(member.rate), member.pair());
            ForwardPass forward(region, member.adapted_band(), ForwardPass::kSum, runtime_);
            evidence.log_likelihood +=
                log_likelihood_of(forward.total(), rates, member.rate, region.pair);
            work(member, forward, evidence.counts[member.rate]);
        });
    }
};

}  // namespace cpalign
