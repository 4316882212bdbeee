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

// Whether most of a box's bases of x have a like partner anywhere in a placement.
inline bool has_partners(const Placement& placement, Box box) {
    box.begin.j = placement.window.begin.j, box.end.j = placement.window.end.j;
    return 2 * ExpectedMatches(placement, box).alike > box.size().i;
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
