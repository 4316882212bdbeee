// Families of repeats: the bases of y on which more chains lie than could be followed.
#pragma once

#include "chains.hpp"

namespace cpalign {

class RepeatFamilies {
   public:
    // The chains, without those that lie mostly under many better ones. A simple repeat has tens of
    // thousands, and each would need memory for its claim.
    std::vector<Chain> leading_chains;

    RepeatFamilies(const std::vector<Chain>& chains, int32_t y_length) : depths_(y_length) {
        std::vector<std::pair<int64_t, size_t>> best_first;
        for (size_t k = 0; k < chains.size(); ++k)
            best_first.push_back({-total_score(chains[k].seeds), k});
        std::sort(best_first.begin(), best_first.end());
        std::vector<uint8_t> leads(chains.size());
        for (const auto& [score, k] : best_first) {
            leads[k] = 2 * bases_outside(chains[k]) >= total_length(chains[k].seeds);
            for_each_base(chains[k], [&](int32_t base) { depths_[base] += is_outside(base); });
        }
        for (size_t k = 0; k < chains.size(); ++k)
            if (leads[k]) leading_chains.push_back(chains[k]);
    }

    // How many bases of a chain's seeds lie in no family.
    int64_t bases_outside(const Chain& chain) const {
        int64_t count = 0;
        for_each_base(chain, [&](int32_t base) { count += is_outside(base); });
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
            for (int32_t base = own.begin; base < own.end; ++base) visit(base);
        }
    }
};

}  // namespace cpalign
