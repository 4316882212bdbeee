// Adaptive banding: from a plan to a band that holds the posterior. Where mass touches the edge,
// the band is widened and the pass redone.
#pragma once

#include "base/progress.hpp"
#include "lattice/posteriors.hpp"
#include "plan.hpp"

namespace cpalign {

struct AdaptedBand {
    Band band;
    Posteriors posteriors;             // on that band
    std::vector<Uncovered> uncovered;  // on the whole pair
};

// Around the touches with enough mass to doubt the band, as far as the band is wide there.
inline std::vector<Uncovered> doubtful_edges(const std::vector<Touch>& touches, const Band& band,
                                             Box window) {
    std::vector<Uncovered> edges;
    for (const Touch& touch : touches) {
        if (touch.mass < tuning::kDoubtAbove) continue;
        const int32_t width = size_of(band.rows[touch.at.i]);
        const Point at = window.begin + touch.at;
        const Box around{upper(at - width, window.begin), lower(at + width, window.end)};
        if (edges.empty() || around.end.i < edges.back().box.begin.i)
            edges.push_back({Uncovered::kEdge, around});
        edges.back().box = hull(edges.back().box, around);
    }
    return edges;
}

struct Widening {
    int rounds;
    const std::vector<Uncovered>& in_vain;  // where it is not tried, nor is the edge doubted again
    PlanOptions options;
};

inline AdaptedBand widen_until_clear(const Region& region, Band band, Thresholds thresholds,
                                     Widening widening, Runtime& runtime) {
    const auto is_in_vain = [&](const Touch& touch) {
        const Point at = region.box.begin + touch.at;
        return std::any_of(widening.in_vain.begin(), widening.in_vain.end(), [&](const auto& each) {
            return at.i >= each.box.begin.i && at.i <= each.box.end.i;
        });
    };
    int64_t most_cells = 0;
    for (int32_t reach = tuning::kFirstReach;; reach *= tuning::kReachFactor) {
        Posteriors found = find_posteriors(region, band, thresholds, runtime);
        std::vector<Touch>& touches = found.touches;
        touches.erase(std::remove_if(touches.begin(), touches.end(), is_in_vain), touches.end());
        if (!touches.empty() && --widening.rounds > 0) {
            if (most_cells == 0)
                most_cells = band.cells() + tuning::kCellAllowance / tuning::kWideningShare;
            // The next round needs only the cells that held mass, and those beyond the touches.
            CellSet cells = found.kept;
            for (const Touch& touch : touches)
                cells.add(touch.at + (touch.is_low ? Point{reach, -reach} : Point{-reach, reach}));
            if (widening.options.required)
                add_cells_along(cells, *widening.options.required, region.box.begin);
            if (Band wider = std::move(cells).close(tuning::kRedoMargin);
                wider.cells() <= most_cells) {
                band = std::move(wider);
                continue;
            }
        }
        std::vector<Uncovered> edges = doubtful_edges(touches, band, region.box);
        return {std::move(band), std::move(found), std::move(edges)};
    }
}

// Adapts each tile by itself, in parallel, so that a stretch that needs widening is redone alone.
// Adds to `uncovered`, and to `in_vain` the tiles that widening did not clear.
inline CellSet adapt_tiles(const Region& region, const Plan& plan, Runtime& runtime,
                           std::vector<Uncovered>& uncovered, std::vector<Uncovered>& in_vain,
                           Progress& progress) {
    CellSet cells(region.size(), plan.band.main_diagonal);
    std::vector<std::vector<Uncovered>> edges(plan.tiles.size());
    std::mutex merging;
    runtime.for_each(plan.tiles.size(), [&](size_t k) {
        const Box tile = plan.tiles[k];
        AdaptedBand adapted = widen_until_clear(region.part(tile), plan.band.within(tile),
                                                {kNever, kKeepAbove, tuning::kWidenAbove},
                                                {tuning::kMostRounds, plan.uncovered, {}}, runtime);
        edges[k] = std::move(adapted.uncovered);
        progress.advance(tile.size().bases());
        const std::lock_guard<std::mutex> lock(merging);
        cells.add(adapted.posteriors.kept, tile.begin);
        if (!adapted.posteriors.touches.empty())
            in_vain.push_back({Uncovered::kEdge, tile + region.box.begin});
    });
    for (const auto& own : edges) uncovered.insert(uncovered.end(), own.begin(), own.end());
    return cells;
}

// A diagonal band covers its box only if the alignment was found in it. `box` is relative.
inline bool holds_alignment(Box box, const BaseMass& matched) {
    double partners = 0;
    for (int32_t i = box.begin.i + 1; i <= box.end.i; ++i) partners += matched.x(i);
    return partners > tuning::kLeastPartnered * box.shorter();
}

// An unfilled box without the corners in which the alignment was followed.
inline Box without_sure_corners(Box box, const std::vector<Match>& matches, Point origin) {
    const Box first{box.begin, box.begin + corner_side(box)},
        last{box.end - corner_side(box), box.end};
    auto match = std::partition_point(matches.begin(), matches.end(), [&](const Match& each) {
        return each.at.i + origin.i <= first.begin.i;
    });
    for (; match != matches.end() && match->at.i + origin.i <= last.end.i; ++match) {
        const Point at = origin + match->at;
        if (match->posterior < tuning::kSureInCorner) continue;
        if (first.holds(at)) box.begin = at;
        if (last.holds(at - 1)) box.end = lower(box.end, at - 1);
    }
    return box;
}

// The posteriors come from one exact pass over the whole window.
inline AdaptedBand adapt_band(const Region& region, const Plan& plan, PlanOptions options,
                              Thresholds wanted, Runtime& runtime) {
    std::vector<Uncovered> uncovered = plan.uncovered, in_vain = plan.uncovered;
    const bool is_tiled = plan.tiles.size() > 1;
    std::optional<Progress> progress;
    Band band;
    if (is_tiled) {
        progress.emplace(2 * region.size().bases());
        CellSet cells = adapt_tiles(region, plan, runtime, uncovered, in_vain, *progress);
        if (options.required) add_cells_along(cells, *options.required, region.box.begin);
        band = std::move(cells).close(tuning::kKeepMargin);
    } else {
        band = plan.band;
    }
    wanted.touch = is_tiled ? tuning::kWidenAfterTilesAbove : tuning::kWidenAbove;
    AdaptedBand adapted = widen_until_clear(
        region, std::move(band), wanted,
        {is_tiled ? tuning::kRoundsAfterTiles : tuning::kMostRounds, in_vain, options}, runtime);

    const Posteriors& found = adapted.posteriors;
    for (const Box box : plan.diagonal_bands)
        if (!holds_alignment(box - region.box.begin, found.matched))
            uncovered.push_back({Uncovered::kNoAnchor, box});
    for (Uncovered each : uncovered) {
        if (each.cause == Uncovered::kNoAnchor)
            each.box = without_sure_corners(each.box, found.matches, region.box.begin);
        adapted.uncovered.push_back(each);
    }
    return adapted;
}

}  // namespace cpalign
