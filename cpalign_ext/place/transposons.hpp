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

// Whether columns with these counts pair two copies of a transposon, rather than bases that have
// moved. Moved bases are about as diverged as the `host`, the rest of the pair, while two
// transposons may be of any age. If the bases of x have a partner already, a transposon is also far
// likelier than a duplication, unless the match is close.
inline bool looks_like_a_transposon(double matches, double differences, const Placement& host,
                                    bool is_second_copy) {
    const double share = matches / std::max(host.matches, 1.0), expected = host.differences * share;
    // Two standard errors, which allow for chance in the host's count too.
    const double noise = 2 * std::sqrt(expected + differences * share + 1);
    const bool is_older = differences > expected * tuning::kOlderCopy + noise,
               is_younger = differences < expected / tuning::kOlderCopy - noise,
               is_close = differences < tuning::kCloseDiffering * matches;
    return is_older || (is_second_copy && (is_younger || !is_close));
}

}  // namespace cpalign
