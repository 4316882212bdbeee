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
    std::vector<Tables> counts;  // for each rate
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

    // Chooses each pair's strand and band afresh, and its rate if `chooses_rates`. The bands are
    // then shrunk to the cells with more mass than `keep_above`. Returns the log-likelihood before
    // shrinking.
    double adapt_bands(const RateCategories& rates, float keep_above, bool chooses_rates) {
        constexpr float kLeastGuide = 0.1f;  // of the matches that guide a thin band
        const auto adapt_member = [&](Member& member, Evidence& evidence) {
            PlacementRequest request{search_, {kLeastGuide, keep_above}};
            if (!chooses_rates) request.rate = member.rate;
            Placements found = place(rates, member.strands, request, runtime_);
            Placement& best = found.all[0];
            evidence.log_likelihood += found.log_likelihood;
            if (best.reverse != member.strands[0].reverse)
                std::swap(member.strands[0], member.strands[1]);
            member.rate = best.rate, member.window = best.window;
            member.paths.clear();
            if (search_.whole_lattice) return;
            member.band = band_for_iterating({rates.hmms[best.rate], member.pair(), best.window},
                                             std::move(best.adapted.posteriors), runtime_);
        };
        return sum_over_members(rates, adapt_member).log_likelihood;
    }

    // Log-likelihoods by [pair][rate], on the present bands and without the rates' prior weights.
    std::vector<double> log_likelihoods(const RateCategories& rates) {
        std::vector<double> values(members_.size() * rates.size());
        runtime_.for_each(values.size(), [&](size_t k) {
            const Member& member = members_[k / rates.size()];
            const Region region = member.region(rates, k % rates.size());
            blaming(k / rates.size(), [&] {
                const ForwardPass forward(region, member.adapted_band(), ForwardPass::kTotalOnly,
                                          runtime_);
                values[k] = forward.total().log() + region.hmm.log_background(region.pair);
            });
        });
        return values;
    }

    // Each pair's log-odds of homology against the null, at its own rate.
    std::vector<double> log_odds(const RateCategories& rates) {
        std::vector<double> values(members_.size());
        runtime_.for_each(values.size(), [&](size_t k) {
            const Member& member = members_[k];
            blaming(k, [&] {
                values[k] = ForwardPass(member.region(rates, member.rate), member.adapted_band(),
                                        ForwardPass::kTotalOnly, runtime_)
                                .homologous()
                                .log();
            });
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
    };
    std::vector<Member> members_;
    const Search search_;
    Runtime& runtime_;

    Random random_for(const Member& member, uint64_t seed, uint64_t iteration) const {
        return Random(~seed).fork(&member - members_.data()).fork(iteration);
    }

    // Sums evidence over the pairs, in groups. The groups depend only on the number of pairs, so
    // the number of threads cannot change the rounding.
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
            const Region region = member.region(rates, member.rate);
            ForwardPass forward(region, member.adapted_band(), ForwardPass::kSum, runtime_);
            evidence.log_likelihood +=
                log_likelihood_of(forward.homologous(), rates, member.rate, region.pair);
            work(member, forward, evidence.counts[member.rate]);
        });
    }
};

}  // namespace cpalign
