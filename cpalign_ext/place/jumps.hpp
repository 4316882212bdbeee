// The jumps that the split HMM's path makes between relatives, less those that chance explains.
//
// If y's own source is not in x, each relative that is shares some of y's changes, and a patchwork
// of them beats any one. The HMM takes that for jumps, since it has every change arise in y. What
// tells of chance is that the bases disagree on which relative is the closer.
#pragma once

#include "base/tuning.hpp"
#include "split_hmm.hpp"

namespace cpalign {

// By how many nats a visit beats staying in another claim, beyond a jump and the noise.
inline double lead_over(const Claim& other, const Claim& own, Extent bases, double jump_cost) {
    double lead = -jump_cost, against = 0;
    for (int32_t base = bases.begin; base < bases.end; ++base) {
        const double theirs = other.or_zero_at(base), gain = own.or_zero_at(base) - theirs;
        lead += gain;
        if (gain < 0 && theirs > 0) against += gain * gain;
    }
    // Chance puts as much of the variance on the one side as on the other.
    return lead - tuning::kJumpNoise * std::sqrt(2 * against);
}

// The best path. A visit with no lead over its neighbour is given to that, as far as its claim
// reaches.
inline std::vector<Visit> sure_visits(const std::vector<Visit>& best,
                                      const std::vector<Claim>& claims, double jump_cost) {
    const auto lead = [&](const Visit& visit, const Visit& neighbour) {
        return lead_over(claims[neighbour.claim], claims[visit.claim], visit.bases, jump_cost);
    };
    std::vector<Visit> kept;
    for (Visit visit : best) {
        for (; !kept.empty(); kept.pop_back()) {
            const Visit& last = kept.back();
            if (last.claim == visit.claim && last.bases.end < visit.bases.begin) break;
            const double of_last = lead(last, visit), of_this = lead(visit, last);
            if (std::min(of_last, of_this) >= 0) break;
            const size_t winner = (of_last < of_this ? visit : last).claim;
            visit = {winner,
                     {std::max(last.bases.begin, claims[winner].begin),
                      std::min(visit.bases.end, claims[winner].end())}};
        }
        kept.push_back(visit);
    }
    return kept;
}

}  // namespace cpalign
