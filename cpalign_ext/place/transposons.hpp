// Tells bases that have moved from a transposon that y has gained, which also matches elsewhere.
#pragma once

#include "placement.hpp"

namespace cpalign {

// The match columns that a placement expects in a box, and how many of them pair like bases. The
// lattice also pairs unrelated bases that face each other, as in a short inversion, but fewer than
// half of those are alike.
struct ExpectedMatches {
    double all = 0, alike = 0;

    ExpectedMatches(const Placement& placement, Box box) {
        const std::vector<Match>& matches = placement.posteriors().matches;
        const Box own = box - placement.window.begin;
        auto match = std::partition_point(matches.begin(), matches.end(),
                                          [&](auto& each) { return each.at.i <= own.begin.i; });
        for (; match != matches.end() && match->at.i <= own.end.i; ++match) {
            if (!holds(bases_of(own, &Point::j), match->at.j - 1)) continue;
            all += match->posterior;
            if (placement.is_alike(*match)) alike += match->posterior;
        }
    }
};

// Whether most of the bases of x in some gapless runs have a like partner anywhere in a placement.
inline bool has_partners(const Placement& placement, const Seeds& runs) {
    const Box window = placement.window;
    double alike = 0;
    for (const Seed& run : runs)
        alike +=
            ExpectedMatches(placement, {{run.begin.i, window.begin.j}, {run.end().i, window.end.j}})
                .alike;
    return 2 * alike > total_length(runs);
}

// The log of the share of some columns that differ, as a normal law.
struct LogDivergence {
    double mean, variance;

    static LogDivergence of(double matches, double differences) {
        return {std::log((differences + 0.5) / (matches + 1)), 1 / (differences + 0.5)};
    }

    // The log-density of this one, if the truth lies around another with this `spread`.
    double log_density(LogDivergence other, double spread) const {
        const double total = variance + other.variance + spread * spread;
        return -(std::pow(mean - other.mean, 2) / total + std::log(total)) / 2;
    }
};

// Whether columns with these counts more likely pair two copies of a transposon than bases that
// have moved. Moved bases are about as diverged as the `host`, the rest of the pair, while two
// transposons may be of any age.
inline bool looks_like_a_transposon(double matches, double differences, const Placement& host,
                                    bool is_second_copy) {
    const auto own = LogDivergence::of(matches, differences);
    const double if_moved =
        own.log_density(LogDivergence::of(host.matches, host.differences), tuning::kMovedSpread);
    const double if_gained =
        own.log_density({std::log(tuning::kTransposonDiffering), 0}, tuning::kTransposonSpread);
    const double prior_odds = is_second_copy ? tuning::kSecondCopyOdds : tuning::kFirstCopyOdds;
    return std::log(prior_odds) + if_gained > if_moved;
}

}  // namespace cpalign
