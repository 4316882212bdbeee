// The pairs that a model is fitted to, each with a band that stays between iterations.
#pragma once

#include "band/thinning.hpp"
#include "batch.hpp"
#include "decode/window.hpp"
#include "lattice/counts.hpp"
#include "place/placement.hpp"

namespace cpalign {

struct Evidence {
    double log_likelihood = 0;
    std::vector<Tables> counts;  // for each rate; empty until they are needed

    Tables& counts_at(const RateCategories& rates, size_t rate) {
        const Tables& shape = rates.hmms.at(rate).tables;
        counts.resize(rates.size());
        if (counts[rate].matches == 0) counts[rate] = Tables(shape.matches, shape.gaps);
        return counts[rate];
    }
};

class TrainingSet {
   public:
    TrainingSet(const std::vector<SequencePair>& pairs, Search search, Runtime& runtime)
        : members_(pairs.size()), search_(search), runtime_(runtime) {
        runtime.for_each(pairs.size(), [&](size_t k) {
            Member& member = members_[k];
            member.strands = find_candidates(pairs[k], search, runtime);
            // Copies elsewhere would tell a fit the same again.
            for (Stranded& strand : member.strands)
                strand.loci.resize(1), strand.unfollowed.clear();
            member.window = pairs[k].whole();
            if (search.whole_lattice) member.band = Band::whole(member.window.size());
        });
    }

    // Gives each pair its rate category. At first all have category 0.
    void set_rates(const std::vector<size_t>& categories) {
        for (size_t k = 0; k < members_.size(); ++k) members_[k].rate = categories.at(k);
    }

    // Chooses each pair's strand and band afresh. The bands are then shrunk to the cells with more
    // mass than `keep_above`. Returns the log-likelihood before shrinking.
    double adapt_bands(const RateCategories& rates, float keep_above) {
        constexpr float kLeastGuide = 0.1f;  // of the matches that guide a thin band
        const auto adapt_member = [&](Member& member, Evidence& evidence) {
            if (member.rate >= rates.size()) throw std::logic_error("a pair's rate is unknown");
            PlacementRequest request{search_, {kLeastGuide, keep_above}};
            request.rate = member.rate;
            Placements found = place(rates, member.strands, request, runtime_);
            Placement& best = found.all[0];
            evidence.log_likelihood += found.log_likelihood;
            if (best.reverse != member.strands[0].reverse)
                std::swap(member.strands[0], member.strands[1]);
            member.window = best.window;
            member.paths.clear();
            if (search_.whole_lattice) return;
            member.band = band_for_iterating({rates.hmms[best.rate], member.pair(), best.window},
                                             std::move(best.adapted.posteriors), runtime_);
        };
        return sum_over_members(rates, adapt_member).log_likelihood;
    }

    // Log-likelihoods by [pair][rate], on the present bands and without the rates' prior weights.
    // From the middle rate, each pair goes both ways until it is `within` nats behind its best. The
    // rates beyond get minus infinity.
    std::vector<double> log_likelihoods(const RateCategories& rates, double within) {
        std::vector<double> values(members_.size() * rates.size(), -INFINITY);
        for_each_member([&](size_t k, const Member& member) {
            double best = -INFINITY;
            const auto is_close = [&](size_t rate) {
                const Region region = member.region(rates, rate);
                const double value = member.total_only(region, runtime_).total().log() +
                                     region.hmm.log_background(region.pair);
                values[k * rates.size() + rate] = value, best = std::max(best, value);
                return !(value < best - within);
            };
            const size_t middle = rates.size() / 2;
            for (size_t rate = middle; rate < rates.size() && is_close(rate);) ++rate;
            for (size_t rate = middle; rate > 0 && is_close(rate - 1);) --rate;
        });
        return values;
    }

    // Each pair's log-odds of homology against the null, at its own rate.
    std::vector<double> log_odds(const RateCategories& rates) {
        std::vector<double> values(members_.size());
        for_each_member([&](size_t k, const Member& member) {
            values[k] =
                member.total_only(member.region(rates, member.rate), runtime_).homologous().log();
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
            const Region region = member.region(rates, member.rate);
            const Random random = random_for(member, seed, iteration);
            if (member.paths.empty()) {
                ForwardPass forward(region, member.adapted_band(), ForwardPass::kSum, runtime_);
                member.paths = Traceback(forward, 1, random.fork(draws)).run();
            }
            Path path = member.paths.back();
            member.paths.clear();
            for (int draw = 0; draw < draws; ++draw) {
                redraw_window(region, member.band, window, random.fork(draw), runtime_, path);
                add_path_counts(region, path, 1.0 / draws, evidence.counts_at(rates, member.rate));
                member.paths.push_back(path);
            }
            evidence.log_likelihood = NAN;
        });
    }

    std::vector<std::string> alignments(const RateCategories& rates, size_t k) const {
        const Member& member = members_.at(k);
        std::vector<std::string> drawn;
        for (const Path& path : member.paths)
            drawn.push_back(path.columns(rates.hmms[0], member.window.begin)
                                .whole(member.pair().whole().size()));
        return drawn;
    }

    // The share of the shorter sequences that anchors cover, and of those columns that differ.
    std::pair<double, double> anchor_summary() const {
        double shorter = 0, anchored = 0, differing = 0;
        for (const Member& member : members_) {
            const Stranded& strand = best_anchored(member.strands);
            shorter += strand.pair.whole().shorter();
            for (const Seed& anchor : trimmed(strand.loci[0].anchors)) {
                anchored += anchor.length;
                for (int32_t k = 1; k <= anchor.length; ++k)
                    differing += strand.pair.differs_at(anchor.begin + k);
            }
        }
        return {anchored / (shorter + 1), (differing + 1) / (anchored + 4)};
    }

    bool are_all_anchored() const {
        return std::all_of(members_.begin(), members_.end(), [](const Member& member) {
            return !best_anchored(member.strands).loci[0].anchors.empty();
        });
    }

    bool is_reverse(size_t k) const { return members_.at(k).strands[0].reverse; }

    int64_t cells() const {
        int64_t total = 0;
        for (const Member& member : members_) total += member.band.cells();
        return total;
    }

   private:
    struct Member {
        Candidates strands;  // the first is in use
        size_t rate = 0;
        Box window;
        Band band;                // relative to the window
        std::vector<Path> paths;  // the latest draws

        const SequencePair& pair() const { return strands[0].pair; }
        Region region(const RateCategories& rates, size_t category) const {
            return Region(rates.hmms.at(category), pair(), window);
        }
        const Band& adapted_band() const {
            if (band.rows.empty()) throw std::logic_error("the training set has no bands");
            return band;
        }
        ForwardPass total_only(const Region& region, Runtime& runtime) const {
            return ForwardPass(region, adapted_band(), ForwardPass::kTotalOnly, runtime);
        }
    };
    std::vector<Member> members_;
    const Search search_;
    Runtime& runtime_;

    template <class Work>
    void for_each_member(Work work) {
        runtime_.for_each(members_.size(),
                          [&](size_t k) { blaming(k, [&] { work(k, members_[k]); }); });
    }

    Random random_for(const Member& member, uint64_t seed, uint64_t iteration) const {
        return Random(~seed).fork(&member - members_.data()).fork(iteration);
    }

    // Sums evidence over the pairs, in groups. The groups depend only on the number of pairs, so
    // the number of threads cannot change the rounding.
    template <class Work>
    Evidence sum_over_members(const RateCategories& rates, Work work) {
        constexpr size_t kMostGroups = 128;
        std::vector<Evidence> groups(std::min(kMostGroups, members_.size()));
        runtime_.for_each(groups.size(), [&](size_t group) {
            for (size_t k = group; k < members_.size(); k += groups.size())
                blaming(k, [&] { work(members_[k], groups[group]); });
        });
        Evidence total;
        for (size_t rate = 0; rate < rates.size(); ++rate) total.counts_at(rates, rate);
        for (const Evidence& group : groups) {
            total.log_likelihood += group.log_likelihood;
            for (size_t rate = 0; rate < group.counts.size(); ++rate)
                total.counts[rate].add(group.counts[rate]);
        }
        return total;
    }

    template <class Work>
    Evidence sum_over_passes(const RateCategories& rates, Work work) {
        return sum_over_members(rates, [&](Member& member, Evidence& evidence) {
            const Region region = member.region(rates, member.rate);
            ForwardPass forward(region, member.adapted_band(), ForwardPass::kSum, runtime_);
            evidence.log_likelihood +=
                log_likelihood_of(forward.homologous(), rates, member.rate, region.pair);
            work(member, forward, evidence.counts_at(rates, member.rate));
        });
    }
};

}  // namespace cpalign
