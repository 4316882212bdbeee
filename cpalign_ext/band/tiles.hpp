// Tiles: overlapping boxes between anchors, in which a long pair's band is adapted piece by piece.
#pragma once

#include "seed/rivals.hpp"

namespace cpalign {

// A point well inside an anchor, and that anchor's score.
struct Waypoint {
    Point at;
    int32_t score;
};

// Points along the anchors at which a tile may end. They avoid rivals, and lie on the `guide` if
// there is one.
inline std::vector<Waypoint> waypoints_of(const Seeds& anchors,
                                          const std::vector<Contest>& contests = {},
                                          const std::vector<Point>& guide = {}) {
    const int32_t spacing = tuning::kTileOverlap / 5;
    std::vector<Waypoint> waypoints;
    for (const Seed& anchor : anchors)
        for (int32_t k = 1 + (anchor.length - 1) % spacing / 2;
             k <= anchor.length && !anchor.is_scanned; k += spacing)
            if (guide.empty() || std::binary_search(guide.begin(), guide.end(), anchor.begin + k))
                waypoints.push_back({anchor.begin + k, anchor.score});
    for (const Contest& contest : contests) {
        auto inside = std::partition_point(waypoints.begin(), waypoints.end(), [&](Waypoint point) {
            return leads_to(point.at, contest.box.begin);
        });
        for (; inside != waypoints.end() && !leads_to(contest.box.end, inside->at); ++inside)
            inside->score = 0;
    }
    waypoints.erase(std::remove_if(waypoints.begin(), waypoints.end(),
                                   [](Waypoint point) { return point.score == 0; }),
                    waypoints.end());
    return waypoints;
}

// Cuts the window into overlapping tiles, whose corners are waypoints. The boxes are relative to
// the window.
inline std::vector<Box> cut_into_tiles(const std::vector<Waypoint>& waypoints, Box window) {
    // How much longer a tile or an overlap may be, to end on a better anchor.
    const int64_t slack = 3 * tuning::kTileOverlap;
    std::vector<Box> tiles;
    Point begin = window.begin;
    Box overlap{};
    // The score of the best overlap so far, by its weaker corner. Zero until the tile is long
    // enough.
    int32_t strength = 0;
    for (size_t first = 0, last = 0; first < waypoints.size(); ++first) {
        const int64_t at = waypoints[first].at.bases();
        if (strength > 0 && at > begin.bases() + tuning::kTileBases + slack) {
            tiles.push_back(Box{begin, overlap.end} - window.begin);
            begin = overlap.begin, strength = 0;
        }
        while (last < waypoints.size() && waypoints[last].at.bases() < at + tuning::kTileOverlap)
            ++last;
        if (last == waypoints.size() || at + tuning::kTileBases > window.end.bases()) break;
        if (at < begin.bases() + tuning::kTileBases || waypoints[last].at.bases() > at + slack)
            continue;
        const int32_t score = std::min(waypoints[first].score, waypoints[last].score);
        if (score > strength) strength = score, overlap = {waypoints[first].at, waypoints[last].at};
    }
    tiles.push_back(Box{begin, window.end} - window.begin);
    return tiles;
}

}  // namespace cpalign
