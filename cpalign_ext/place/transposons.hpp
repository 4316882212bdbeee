// Tells bases that have moved from a transposon that y has gained, which also matches elsewhere.
#pragma once

#include "placement.hpp"

namespace cpalign {

// Whether most of these bases of x have a like partner in a placement. The lattice also pairs
// unrelated bases that face each other, as in a short inversion, but fewer than half are alike.
inline bool has_partners(const Placement& placement, Extent bases) {
    const std::vector<Match>& matches = placement.posteriors().matches;
    const auto base_of = [&](const Match& each) {
        return placement.window.begin.i + each.at.i - 1;
    };
    auto match = std::partition_point(matches.begin(), matches.end(),
                                      [&](auto& each) { return base_of(each) < bases.begin; });
    double alike = 0;
    for (; match != matches.end() && base_of(*match) < bases.end; ++match)
        if (placement.is_alike(*match)) alike += match->posterior;
    return 2 * alike > size_of(bases);
}

// Whether it is short enough. What holds most of x is no transposon in x, but a unit that y
// repeats.
inline bool may_be_a_transposon(const Placement& own) {
    return own.matches < std::min<double>(tuning::kLongTransposon, own.pair.x.size() / 2);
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
