// Adaptive banding: from a plan to a band that holds the posterior. Where mass touches the edge,
// the band is widened and the pass redone.
#pragma once

#include "base/progress.hpp"
#include "joining.hpp"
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

// Each tile by itself, in parallel, so that a stretch that needs widening is redone alone.
inline std::vector<AdaptedBand> adapt_tiles(const Region& region, const Plan& plan,
                                            Thresholds wanted, Runtime& runtime) {
    std::vector<AdaptedBand> tiles(plan.tiles.size());
    Progress progress(region.size().bases());
    std::atomic<int64_t> listed{0};
    runtime.for_each(tiles.size(), [&](size_t k) {
        const Box tile = plan.tiles[k];
        try {
            tiles[k] = widen_until_clear(region.part(tile), plan.band.within(tile), wanted,
                                         {tuning::kMostRounds, plan.uncovered, {}}, runtime);
        } catch (const TooManyMatches& own) {
            listed += own.count;
        }
        if (!has_room_for_matches(listed += tiles[k].posteriors.matches.size(), runtime))
            tiles[k] = {};
        tiles[k].band = {};
        progress.advance((tile.end - (k ? plan.tiles[k - 1].end : tile.begin)).bases());
    });
    if (!has_room_for_matches(listed, runtime)) throw TooManyMatches(listed);
    return tiles;
}

// Two tiles that disagree where they overlap had a misplaced corner, and are done again as one.
inline void merge_unjoined_tiles(const Region& region, const Plan& plan, Thresholds wanted,
                                 std::vector<Box>& boxes, std::vector<AdaptedBand>& tiles,
                                 Runtime& runtime) {
    size_t merges_left = boxes.size() / tuning::kTilesPerMerge;
    for (size_t k = 1; k < boxes.size() && merges_left > 0; ++k) {
        if (find_join(boxes[k - 1], tiles[k - 1].posteriors, boxes[k], tiles[k].posteriors))
            continue;
        const Box both = boxes[k - 1] = hull(boxes[k - 1], boxes[k]);
        boxes.erase(boxes.begin() + k), tiles.erase(tiles.begin() + k);
        --merges_left, --k;
        tiles[k] = widen_until_clear(region.part(both), plan.band.within(both), wanted,
                                     {tuning::kMostRounds, plan.uncovered, {}}, runtime);
    }
}

// The tiles' posteriors are joined, and only the likelihood takes a pass over the whole window. But
// if some still have no join, all is done again in one.
inline AdaptedBand adapt_tiled_band(const Region& region, const Plan& plan, PlanOptions options,
                                    Thresholds wanted, Runtime& runtime) {
    wanted.list = std::min(wanted.list, tuning::kSureAtJoin);
    std::vector<AdaptedBand> tiles = adapt_tiles(region, plan, wanted, runtime);
    std::vector<Box> boxes = plan.tiles;
    if (!options.required) merge_unjoined_tiles(region, plan, wanted, boxes, tiles, runtime);
    std::vector<Posteriors> parts;
    std::vector<Uncovered> edges, in_vain = plan.uncovered;
    CellSet cells(region.size(), plan.band.main_diagonal);
    for (size_t k = 0; k < tiles.size(); ++k) {
        Posteriors& part = parts.emplace_back(std::move(tiles[k].posteriors));
        cells.add(std::exchange(part.kept, {}), boxes[k].begin);
        edges.insert(edges.end(), tiles[k].uncovered.begin(), tiles[k].uncovered.end());
        if (!part.touches.empty())
            in_vain.push_back({Uncovered::kEdge, boxes[k] + region.box.begin});
    }
    std::optional<Posteriors> joined;
    if (options.required)
        add_cells_along(cells, *options.required, region.box.begin);
    else
        joined = join_tiles(boxes, parts);
    parts.clear();
    if (joined) joined->kept = cells;

    AdaptedBand adapted{std::move(cells).close(tuning::kKeepMargin), {}, {}};
    if (joined) {
        adapted.posteriors = std::move(*joined);
        adapted.posteriors.homologous =
            ForwardPass(region, adapted.band, ForwardPass::kTotalOnly, runtime).homologous();
    } else {
        wanted.touch = tuning::kWidenAfterTilesAbove;
        adapted = widen_until_clear(region, std::move(adapted.band), wanted,
                                    {tuning::kRoundsAfterTiles, in_vain, options}, runtime);
    }
    adapted.uncovered.insert(adapted.uncovered.end(), edges.begin(), edges.end());
    return adapted;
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

inline AdaptedBand adapt_band(const Region& region, const Plan& plan, PlanOptions options,
                              Thresholds wanted, Runtime& runtime) {
    wanted.touch = tuning::kWidenAbove;
    AdaptedBand adapted =
        plan.tiles.size() > 1
            ? adapt_tiled_band(region, plan, options, wanted, runtime)
            : widen_until_clear(region, plan.band, wanted,
                                {tuning::kMostRounds, plan.uncovered, options}, runtime);

    std::vector<Uncovered> uncovered = plan.uncovered;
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
