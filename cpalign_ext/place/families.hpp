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
        : usual_before_(seeded.whole.end.j + 1) {
        std::vector<std::pair<int64_t, size_t>> best_first;
        for (size_t k = 0; k < chains.size(); ++k)
            best_first.push_back({-total_score(chains[k].seeds), k});
        std::sort(best_first.begin(), best_first.end());
        std::vector<uint8_t> leads(chains.size()), depths(seeded.whole.end.j);
        std::vector<float> closest(depths.size());  // the best seed's score per base
        for (const auto& [score, k] : best_first) {
            double gain = 0;
            int64_t outside = 0;
            for_each_base(chains[k], [&](int32_t base, float own) {
                if (depths[base] < tuning::kMostLoci)
                    ++outside, ++depths[base], usual_before_[base + 1] += own / tuning::kMostLoci;
                gain += std::max(own - closest[base], 0.0f);
                closest[base] = std::max(closest[base], own);
            });
            leads[k] = 2 * outside >= total_length(chains[k].seeds) || gain > seeded.costs.jump;
        }
        double total = 0;
        for (size_t base = 0; base < depths.size(); ++base) {
            if (depths[base] == tuning::kMostLoci) total += usual_before_[base + 1];
            usual_before_[base + 1] = total;
        }
        for (size_t k = 0; k < chains.size(); ++k)
            if (leads[k]) leading_chains.push_back(chains[k]);
    }

    // How far a seed scores above the families that it lies in.
    double lead_of(const Seed& seed, const SeededStrand& strand) const {
        const Extent bases = strand.bases(seed.box(), &Point::j);
        return seed.score - (usual_before_[bases.end] - usual_before_[bases.begin]);
    }
    double lead_of(const Chain& chain) const {
        double lead = 0;
        for (const Seed& seed : chain.seeds) lead += lead_of(seed, *chain.strand);
        return lead;
    }

   private:
    // A running total along y. A base in a family adds its mean score in the best kMostLoci chains.
    std::vector<float> usual_before_;

    // Calls visit(base of y, its share of its seed's score).
    template <class Visit>
    static void for_each_base(const Chain& chain, Visit visit) {
        for (const Seed& seed : chain.seeds) {
            const Extent own = chain.strand->bases(seed.box(), &Point::j);
            for (int32_t base = own.begin; base < own.end; ++base)
                visit(base, float(seed.score) / seed.length);
        }
    }
};

// The costs of the gaps beside a chain. Some copy of a repeat, or some chance seed, lies in line
// with anything. So a chain bridges a gap only in proportion to its lead over such copies.
inline CostsAnywhere costs_beside(double lead, CostsAnywhere costs) {
    const double bases = std::max(lead, 0.0) / tuning::kIdentityScore;
    return {costs.jump, std::min(costs.mean_gap, 2.0 * tuning::kLopsided * (bases + 1))};
}

// The parts of a chain, cut at the long gaps that it cannot bridge.
inline std::vector<Chain> cut_at_chance_gaps(const Chain& chain, const RepeatFamilies& families,
                                             const CostsAnywhere& costs) {
    double before = 0, beyond = families.lead_of(chain);
    const auto is_by_chance = [&](const Seed& from, const Seed& to) {
        const bool is_long = is_long_shift(from.diagonal(), to.diagonal()) ||
                             to.begin.j - from.end().j > tuning::kEndCornerSide;
        return is_long && std::isinf(costs_beside(std::min(before, beyond), costs).link(from, to));
    };
    std::vector<Chain> parts;
    for (const Seed& seed : chain.seeds) {
        if (parts.empty() || is_by_chance(parts.back().seeds.back(), seed))
            parts.push_back({chain.strand, {}}), before = 0;
        parts.back().seeds.push_back(seed);
        const double own = families.lead_of(seed, *chain.strand);
        before += own, beyond -= own;
    }
    return parts;
}

}  // namespace cpalign
