// Families of repeats: the bases of y on which more chains lie than could be followed.
#pragma once

#include "chains.hpp"

namespace cpalign {

class RepeatFamilies {
   public:
    // The chains, without those that lie mostly under many better ones and are nowhere closer by a
    // jump. A simple repeat has tens of thousands, and each would need memory for its claim.
    std::vector<Chain> leading_chains;

    RepeatFamilies(const std::vector<Chain>& chains, const SeededPair& seeded)
        : depths_(seeded.whole.end.j) {
        std::vector<std::pair<int64_t, size_t>> best_first;
        for (size_t k = 0; k < chains.size(); ++k)
            best_first.push_back({-total_score(chains[k].seeds), k});
        std::sort(best_first.begin(), best_first.end());
        std::vector<uint8_t> leads(chains.size());
        std::vector<float> closest(depths_.size());  // the best seed's score per base
        for (const auto& [score, k] : best_first) {
            const bool is_outside_families =
                2 * bases_outside(chains[k]) >= total_length(chains[k].seeds);
            double gain = 0;
            for_each_base(chains[k], [&](int32_t base, const Seed& seed) {
                depths_[base] += is_outside(base);
                const float own = float(seed.score) / seed.length;
                gain += std::max(own - closest[base], 0.0f);
                closest[base] = std::max(closest[base], own);
            });
            leads[k] = is_outside_families || gain > seeded.costs.jump;
        }
        for (size_t k = 0; k < chains.size(); ++k)
            if (leads[k]) leading_chains.push_back(chains[k]);
    }

    // How many bases of a chain's seeds lie in no family.
    int64_t bases_outside(const Chain& chain) const {
        int64_t count = 0;
        for_each_base(chain, [&](int32_t base, const Seed&) { count += is_outside(base); });
        return count;
    }

   private:
    std::vector<uint8_t> depths_;  // the chains on each base of y, counted up to kMostLoci

    bool is_outside(int32_t base) const { return depths_[base] < tuning::kMostLoci; }

    template <class Visit>
    static void for_each_base(const Chain& chain, Visit visit) {
        for (const Seed& seed : chain.seeds) {
            const Extent own = on_strand(bases_of(seed.box(), &Point::j), chain.strand->pair,
                                         chain.strand->reverse);
            for (int32_t base = own.begin; base < own.end; ++base) visit(base, seed);
        }
    }
};

// The costs of the gaps beside a chain. Some copy of a repeat, or some chance seed, lies in line
// with anything. So a chain bridges a gap only in proportion to its bases outside families.
inline CostsAnywhere costs_beside(int64_t bases_outside, CostsAnywhere costs) {
    return {costs.jump, std::min(costs.mean_gap, 2.0 * tuning::kLopsided * (bases_outside + 1))};
}

// The chains, each cut at the gaps that it cannot bridge. Among Alus, a short read would otherwise
// have chains that are tens of kilobases long, and each would be aligned.
inline std::vector<Chain> cut_at_chance_gaps(std::vector<Chain> chains, const SeededPair& seeded) {
    if (chains.size() <= tuning::kMostLoci) return chains;
    const RepeatFamilies families(chains, seeded);
    std::vector<Chain> parts;
    for (const Chain& chain : chains) {
        int64_t before = 0, beyond = families.bases_outside(chain);
        parts.push_back({chain.strand, {}});
        for (const Seed& seed : chain.seeds) {
            const Seeds& last = parts.back().seeds;
            if (!last.empty() && is_long_shift(last.back().diagonal(), seed.diagonal()) &&
                std::isinf(
                    costs_beside(std::min(before, beyond), seeded.costs).link(last.back(), seed)))
                parts.push_back({chain.strand, {}}), before = 0;
            parts.back().seeds.push_back(seed);
            const int64_t own = families.bases_outside({chain.strand, {seed}});
            before += own, beyond -= own;
        }
    }
    return parts;
}

}  // namespace cpalign
