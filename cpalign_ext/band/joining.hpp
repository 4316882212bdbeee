// The posteriors of a long pair from those of its tiles.
//
// A path that surely passes through one cell is two independent paths, but for the regime in which
// it passes. Tiles overlap by enough columns for the chain to forget that.
#pragma once

#include <optional>

#include "lattice/posteriors.hpp"
#include "tuning.hpp"

namespace cpalign {

// The match nearest to the middle of the overlap of which both tiles are sure. Relative to the
// window.
inline std::optional<Point> find_join(Box first, const Posteriors& in_first, Box second,
                                      const Posteriors& in_second) {
    const int32_t middle = (second.begin.i + first.end.i) / 2;
    std::optional<Point> join;
    for (const Match& match : in_second.matches) {
        const Point at = second.begin + match.at;
        if (at.i > middle + (first.end.i - middle) / 2) break;
        if (at.i < middle - (middle - second.begin.i) / 2 ||
            match.posterior < tuning::kSureAtJoin ||
            (join && std::abs(at.i - middle) >= std::abs(join->i - middle)))
            continue;
        const auto same =
            std::partition_point(in_first.matches.begin(), in_first.matches.end(),
                                 [&](const Match& each) { return first.begin + each.at < at; });
        if (same != in_first.matches.end() && first.begin + same->at == at &&
            same->posterior >= tuning::kSureAtJoin)
            join = at;
    }
    return join;
}

// Fills `matched` and `matches`, and spends the parts. Nothing if two neighbours have no join.
inline std::optional<Posteriors> join_tiles(const std::vector<Box>& tiles,
                                            std::vector<Posteriors>& parts) {
    std::vector<Point> joins{{0, 0}};
    size_t listed = parts[0].matches.size();
    for (size_t k = 1; k < tiles.size(); ++k) {
        const std::optional<Point> join = find_join(tiles[k - 1], parts[k - 1], tiles[k], parts[k]);
        if (!join) return std::nullopt;
        joins.push_back(*join);
        listed += parts[k].matches.size();
    }
    joins.push_back(tiles.back().end);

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
