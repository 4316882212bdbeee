// From a plan to a band that holds the posterior: widen where mass touches the edge, and redo.
#pragma once

#include "lattice/posteriors.hpp"
#include "plan.hpp"

namespace cpalign {

constexpr int32_t kKeepMargin = 1;    // cells on each side of those that a shrunk band keeps
constexpr float kWidenAbove = 1e-5f;  // mass on an edge cell that makes the band wider
constexpr float kDoubtAbove = 1e-2f;  // mass left on an edge cell that makes the stretch uncovered
constexpr int32_t kRedoMargin = 3;    // around the kept cells, when a pass is redone

struct Settled {
    Band band;
    Posteriors posteriors;  // on that band
    // Where the alignment may lie outside the band, so that posteriors cannot be trusted.
    std::vector<RowRange> uncovered;
};

// Around the touches with enough mass to doubt the band. Touches come last row first.
inline std::vector<RowRange> doubtful_rows(const std::vector<Touch>& touches, const Band& band) {
    std::vector<RowRange> ranges;
    for (const Touch& touch : touches) {
        if (touch.mass < kDoubtAbove) continue;
        const int64_t d = touch.at.row(), width = band.size(d);
        if (ranges.empty() || d + width < ranges.back().begin) ranges.push_back({d, d + width});
        ranges.back().begin = std::min(ranges.back().begin, d - width);
    }
    return ranges;
}

struct Limits {
    int rounds;
    const Outline* required = nullptr;    // cells that the band must keep
    std::vector<RowRange> given_up = {};  // where widening is in vain
};

inline Settled widen_until_clear(const Region& region, Band band, Thresholds thresholds,
                                 Limits limits, Runtime& runtime) {
    const int64_t most_cells = band.cells() + kCellAllowance / 8;

    for (int32_t reach = 24;; reach *= 3) {
        Posteriors found = find_posteriors(region, band, thresholds, runtime);
        const auto is_hopeless = [&](const Touch& touch) {
            return std::any_of(limits.given_up.begin(), limits.given_up.end(),
                               [&](RowRange rows) { return rows.holds(touch.at.row()); });
        };
        if (!std::all_of(found.touches.begin(), found.touches.end(), is_hopeless) &&
            --limits.rounds > 0) {
            // The next round needs only the cells that held mass, and those beyond the touches.
            Outline outline = found.kept;
            for (const Touch& touch : found.touches)
                if (!is_hopeless(touch))
                    outline.add(touch.at +
                                (touch.is_first ? Point{-reach, reach} : Point{reach, -reach}));
            if (limits.required) outline.add(*limits.required, {0, 0});
            if (Band wider = std::move(outline).close(kRedoMargin); wider.cells() <= most_cells) {
                band = std::move(wider);
                continue;
            }
        }
        std::vector<RowRange> uncovered = doubtful_rows(found.touches, band);
        return {std::move(band), std::move(found), std::move(uncovered)};
    }
}

inline Settled settle_whole(const Region& region, Thresholds wanted, Runtime& runtime) {
    return widen_until_clear(region, Band::whole(region.box.size()), wanted, {1}, runtime);
}

constexpr int kTileRounds = 7, kWholePairRounds = 3;

// Settles each tile by itself, in parallel, so that a stretch that needs widening is redone alone.
inline Band refine_tiles(const Region& region, const Plan& plan, Runtime& runtime,
                         std::vector<RowRange>& uncovered, std::vector<RowRange>& given_up) {
    Outline outline(region.box.size());
    std::mutex merging;
    runtime.for_each(plan.tiles.size(), [&](size_t k) {
        const Box tile = plan.tiles[k];
        Limits limits{kTileRounds};
        for (const RowRange rows : plan.bypassed)
            limits.given_up.push_back(rows.shifted(-tile.begin.row()));
        const Settled settled =
            widen_until_clear(region.part(tile), plan.band.within(tile),
                              {kNever, kKeepAbove, kWidenAbove}, limits, runtime);
        const std::lock_guard<std::mutex> lock(merging);
        outline.add(settled.posteriors.kept, tile.begin);
        if (!settled.posteriors.touches.empty())
            given_up.push_back({tile.begin.row(), tile.end.row()});
        for (const RowRange rows : settled.uncovered)
            uncovered.push_back(rows.shifted(tile.begin.row()));
    });
    return std::move(outline).close(kKeepMargin);
}

// A corridor covers its box only if the alignment was found in it: most bases have a partner.
inline bool corridor_holds_alignment(Box box, const BaseMass& matched) {
    double partners = 0;
    for (int32_t i = box.begin.i + 1; i <= box.end.i; ++i) partners += matched.x(i);
    return partners > 0.5 * std::min(box.size().i, box.size().j);
}

// The posteriors come from one exact pass over the whole pair. The band holds `required` cells.
inline Settled settle(const Region& region, const std::vector<Anchor>& anchors,
                      const Outline* required, Thresholds wanted, Runtime& runtime) {
    const Point size = region.box.size();
    Plan plan = plan_band(region,
                          release_near_jumps(anchors, size, region.model.gap_extension_cost(),
                                             region.model.free_ends),
                          runtime);
    std::vector<RowRange> uncovered = plan.bypassed, given_up = plan.bypassed;
    const bool is_tiled = plan.tiles.size() > 1;
    if (is_tiled) plan.band = refine_tiles(region, plan, runtime, uncovered, given_up);
    if (required) {
        Outline outline(size, std::move(plan.band));
        outline.add(*required, {0, 0});
        plan.band = std::move(outline).close(0);
    }
    // After the tiles, only a misplaced corner is left to find, and a round is dear.
    wanted.touch = is_tiled ? kDoubtAbove / 10 : kWidenAbove;
    const Limits limits{is_tiled ? kWholePairRounds : kTileRounds, required, given_up};
    Settled settled = widen_until_clear(region, std::move(plan.band), wanted, limits, runtime);
    for (const Box box : plan.corridors)
        if (!corridor_holds_alignment(box, settled.posteriors.matched))
            uncovered.push_back(inner_rows(box));
    settled.uncovered.insert(settled.uncovered.end(), uncovered.begin(), uncovered.end());
    return settled;
}

}  // namespace cpalign
