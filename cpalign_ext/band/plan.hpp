// The first band of a pair, from its anchors, and the tiles in which a long pair is refined.
#pragma once

#include "chain.hpp"
#include "crossing.hpp"
#include "lattice/band.hpp"

namespace cpalign {

struct Plan {
    Band band;
    std::vector<Box> diagonal_bands;          // too large to fill
    std::vector<AntidiagonalRange> bypassed;  // also too large, and with no sign of homology
    std::vector<Box> tiles;  // they overlap, so that no tile's pinned corner pinches the band
};

inline AntidiagonalRange inner_antidiagonals(Box box) {
    return {box.begin.antidiagonal() + 1, box.end.antidiagonal() + 1};
}

// A point well inside an anchor, and that anchor's score.
struct Waypoint {
    Point at;
    int32_t score;
};

inline std::vector<Waypoint> waypoints_of(const std::vector<Anchor>& anchors) {
    constexpr int32_t kSpacing = 100;
    std::vector<Waypoint> waypoints;
    for (const Anchor& anchor : anchors)
        for (int32_t k = 1 + (anchor.length - 1) % kSpacing / 2; k <= anchor.length; k += kSpacing)
            waypoints.push_back({anchor.begin + Point{k, k}, anchor.score});
    return waypoints;
}

inline std::vector<Box> cut_into_tiles(const std::vector<Anchor>& anchors, Point size) {
    constexpr int64_t kTileAntidiagonals = 4000, kChoiceAntidiagonals = 2000, kLeastOverlap = 160,
                      kMostOverlap = 800;
    const std::vector<Waypoint> waypoints = waypoints_of(anchors);
    std::vector<Box> tiles;
    Point begin{0, 0};
    Box overlap{};
    // Of the weaker corner of the best overlap since the tile was long enough.
    int32_t strength = 0;
    for (size_t first = 0, last = 0; first < waypoints.size(); ++first) {
        const Point at = waypoints[first].at;
        if (strength > 0 &&
            at.antidiagonal() > begin.antidiagonal() + kTileAntidiagonals + kChoiceAntidiagonals) {
            tiles.push_back({begin, overlap.end});
            begin = overlap.begin, strength = 0;
        }
        while (last < waypoints.size() &&
               waypoints[last].at.antidiagonal() < at.antidiagonal() + kLeastOverlap)
            ++last;
        if (last == waypoints.size() ||
            at.antidiagonal() + kTileAntidiagonals > size.antidiagonal())
            break;
        if (at.antidiagonal() < begin.antidiagonal() + kTileAntidiagonals ||
            waypoints[last].at.antidiagonal() > at.antidiagonal() + kMostOverlap)
            continue;
        const int32_t score = std::min(waypoints[first].score, waypoints[last].score);
        if (score > strength) strength = score, overlap = {at, waypoints[last].at};
    }
    tiles.push_back({begin, size});
    return tiles;
}

// A model that pays dearly for a long gap may give up the anchors beside it to spread the gap out.
// An anchored base is worth about a nat, so each side releases as many bases as the gap costs.
inline std::vector<Anchor> release_near_jumps(std::vector<Anchor> anchors, Point size,
                                              double nats_per_base, bool free_ends) {
    constexpr int64_t kMostReleased = 2000;
    // By the jump before each anchor, and by the last jump.
    std::vector<int64_t> owed(anchors.size() + 1);
    for (size_t k = free_ends; k + free_ends <= anchors.size(); ++k) {
        const int32_t from = k ? anchors[k - 1].diagonal() : 0;
        const int64_t jump =
            std::abs((k < anchors.size() ? anchors[k].diagonal() : size.i - size.j) - from);
        owed[k] = std::min(
            {int64_t(jump * nats_per_base), kMostReleased, kCellAllowance / (16 * jump + 1)});
    }
    const auto release = [](Anchor& anchor, int64_t& debt) {
        const int32_t bases = std::min<int64_t>(debt, anchor.length);
        anchor.length -= bases, debt -= bases;
        return Point{bases, bases};
    };
    int64_t debt = 0;
    for (size_t k = 0; k < anchors.size(); ++k)
        anchors[k].begin = anchors[k].begin + release(anchors[k], debt = std::max(debt, owed[k]));
    debt = 0;
    for (size_t k = anchors.size(); k-- > 0;)
        release(anchors[k], debt = std::max(debt, owed[k + 1]));
    anchors.erase(std::remove_if(anchors.begin(), anchors.end(),
                                 [](const Anchor& a) { return a.length == 0; }),
                  anchors.end());
    return anchors;
}

// The less alike the sequences, the further the posterior strays, and widening later costs a pass.
// With the cell that `close` adds, each margin leaves an anti-diagonal just inside a whole number
// of vectors.
inline int32_t margin_of(const Anchor& anchor) {
    constexpr float kIdentity88 = 2.2f, kIdentity80 = 1.8f;
    return anchor.score_per_base > kIdentity88 ? 5 : anchor.score_per_base > kIdentity80 ? 13 : 21;
}

inline Plan plan_band(const Region& region, const std::vector<Anchor>& anchors, Runtime& runtime) {
    constexpr int32_t kWidestRim = 100;
    const Point size = region.box.size();
    Plan plan{Band(), {}, {}, cut_into_tiles(anchors, size)};
    CellSet cell_set(size);
    Point from{0, 0};
    const auto fill_to = [&](Point to) {
        const Box box{from, to};
        if (!is_too_large_to_fill(box)) {
            // Cheap beside the box, which a touch on its edge would have redone.
            const int32_t rim = std::min(std::min(box.size().i, box.size().j) / 8, kWidestRim);
            cell_set.add_box({from - Point{rim, rim}, to + Point{rim, rim}});
        } else if (is_worth_a_corridor(region, box, runtime)) {
            cell_set.add(diagonal_band(box.size()), from);
            plan.diagonal_bands.push_back(box);
        } else {
            cell_set.add(two_gap_path(box.size()), from);
            plan.bypassed.push_back(inner_antidiagonals(box));
        }
    };
    for (const Anchor& anchor : anchors) {
        fill_to(anchor.begin);
        from = anchor.end();
        cell_set.add_line({anchor.begin, from}, margin_of(anchor));
    }
    fill_to(size);
    plan.band = std::move(cell_set).close(1);
    return plan;
}

}  // namespace cpalign
