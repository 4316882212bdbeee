// The posteriors of a long pair from those of its tiles.
//
// A path that surely passes through one cell is two independent paths, but for the regime in which
// it passes. Tiles overlap by enough columns for the chain to forget that.
#pragma once

#include <optional>

#include "base/tuning.hpp"
#include "lattice/posteriors.hpp"

namespace cpalign {

constexpr float kSureAtJoin = 1 - tuning::kDoubtAbove;

// The match nearest to the middle of the overlap of which both tiles are sure. Relative to the
// window.
inline std::optional<Point> find_join(Box first, const Posteriors& in_first, Box second,
                                      const Posteriors& in_second) {
    const int32_t middle = (second.begin.i + first.end.i) / 2;
    std::optional<Point> join;
    for (const Match& match : in_second.matches) {
        const Point at = second.begin + match.at;
        if (at.i > middle + (first.end.i - middle) / 2) break;
        if (at.i < middle - (middle - second.begin.i) / 2 || match.posterior < kSureAtJoin ||
            (join && std::abs(at.i - middle) >= std::abs(join->i - middle)))
            continue;
        const auto same =
            std::partition_point(in_first.matches.begin(), in_first.matches.end(),
                                 [&](const Match& each) { return first.begin + each.at < at; });
        if (same != in_first.matches.end() && first.begin + same->at == at &&
            same->posterior >= kSureAtJoin)
            join = at;
    }
    return join;
}

// Fills `matched` and `matches`, from the tiles' own and the joins between them.
inline Posteriors join_tiles(const std::vector<Box>& tiles, std::vector<Point> joins,
                             std::vector<Posteriors> parts) {
    joins.insert(joins.begin(), {0, 0});
    joins.push_back(tiles.back().end);
    size_t listed = 0;
    for (const Posteriors& part : parts) listed += part.matches.size();

    Posteriors joined{{}, BaseMass(joins.back()), {}, {}, {}};
    joined.matches.reserve(listed);
    for (size_t k = 0; k < tiles.size(); ++k) {
        const Posteriors part = std::move(parts[k]);
        const Point origin = tiles[k].begin, from = joins[k], to = joins[k + 1];
        for (int32_t i = from.i + 1; i <= to.i; ++i)
            joined.matched.x(i) = part.matched.x(i - origin.i);
        for (int32_t j = from.j + 1; j <= to.j; ++j)
            joined.matched.y(j) = part.matched.y(j - origin.j);
        for (const Match& match : part.matches)
            if (const Point at = origin + match.at; at.i > from.i && at.i <= to.i)
                joined.matches.push_back({at, match.posterior});
    }
    return joined;
}

}  // namespace cpalign
