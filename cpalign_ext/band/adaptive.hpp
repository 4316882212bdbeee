// From a plan to a band that holds the posterior: widen where mass touches the edge, and redo.
#pragma once

#include "lattice/posteriors.hpp"
#include "plan.hpp"

namespace cpalign {

constexpr int32_t kKeepMargin = 1;    // cells on each side of those that a shrunk band keeps
constexpr float kWidenAbove = 1e-5f;  // mass on an edge cell that makes the band wider
constexpr float kDoubtAbove = 1e-2f;  // mass left on an edge cell that makes the stretch uncovered
constexpr int32_t kRedoMargin = 3;    // around the kept cells, when a pass is redone

struct AdaptedBand {
    Band band;
    Posteriors posteriors;  // on that band
    // Where the alignment may lie outside the band, so that posteriors cannot be trusted.
    std::vector<AntidiagonalRange> uncovered;
};

// Around the touches with enough mass to doubt the band. Touches come last anti-diagonal first.
inline std::vector<AntidiagonalRange> doubtful_antidiagonals(const std::vector<Touch>& touches,
                                                             const Band& band) {
    std::vector<AntidiagonalRange> ranges;
    for (const Touch& touch : touches) {
        if (touch.mass < kDoubtAbove) continue;
        const int64_t d = touch.at.antidiagonal(), width = band.size(d);
        if (ranges.empty() || d + width < ranges.back().begin) ranges.push_back({d, d + width});
        ranges.back().begin = std::min(ranges.back().begin, d - width);
    }
    return ranges;
}

struct Limits {
    int rounds;
    const CellSet* required = nullptr;             // cells that the band must keep
    std::vector<AntidiagonalRange> given_up = {};  // where widening is in vain
};

inline AdaptedBand widen_until_clear(const Region& region, Band band, Thresholds thresholds,
                                     Limits limits, Runtime& runtime) {
    const int64_t most_cells = band.cells() + kCellAllowance / 8;

    for (int32_t reach = 24;; reach *= 3) {
        Posteriors found = find_posteriors(region, band, thresholds, runtime);
        const auto is_hopeless = [&](const Touch& touch) {
            return std::any_of(limits.given_up.begin(), limits.given_up.end(),
                               [&](AntidiagonalRange antidiagonals) {
                                   return antidiagonals.holds(touch.at.antidiagonal());
                               });
        };
        if (!std::all_of(found.touches.begin(), found.touches.end(), is_hopeless) &&
            --limits.rounds > 0) {
            // The next round needs only the cells that held mass, and those beyond the touches.
            CellSet cell_set = found.kept;
            for (const Touch& touch : found.touches)
                if (!is_hopeless(touch))
                    cell_set.add(touch.at +
                                 (touch.is_first ? Point{-reach, reach} : Point{reach, -reach}));
            if (limits.required) cell_set.add(*limits.required, {0, 0});
            if (Band wider = std::move(cell_set).close(kRedoMargin); wider.cells() <= most_cells) {
                band = std::move(wider);
                continue;
            }
        }
        std::vector<AntidiagonalRange> uncovered = doubtful_antidiagonals(found.touches, band);
        return {std::move(band), std::move(found), std::move(uncovered)};
    }
}

inline AdaptedBand whole_lattice(const Region& region, Thresholds wanted, Runtime& runtime) {
    return widen_until_clear(region, Band::whole(region.box.size()), wanted, {1}, runtime);
}

constexpr int kTileRounds = 7, kWholePairRounds = 3;

// Settles each tile by itself, in parallel, so that a stretch that needs widening is redone alone.
inline Band refine_tiles(const Region& region, const Plan& plan, Runtime& runtime,
                         std::vector<AntidiagonalRange>& uncovered,
                         std::vector<AntidiagonalRange>& given_up) {
    CellSet cell_set(region.box.size());
    std::mutex merging;
    runtime.for_each(plan.tiles.size(), [&](size_t k) {
        const Box tile = plan.tiles[k];
        Limits limits{kTileRounds};
        for (const AntidiagonalRange antidiagonals : plan.bypassed)
            limits.given_up.push_back(antidiagonals.shifted(-tile.begin.antidiagonal()));
        const AdaptedBand adapted =
            widen_until_clear(region.part(tile), plan.band.within(tile),
                              {kNever, kKeepAbove, kWidenAbove}, limits, runtime);
        const std::lock_guard<std::mutex> lock(merging);
        cell_set.add(adapted.posteriors.kept, tile.begin);
        if (!adapted.posteriors.touches.empty())
            given_up.push_back({tile.begin.antidiagonal(), tile.end.antidiagonal()});
        for (const AntidiagonalRange antidiagonals : adapted.uncovered)
            uncovered.push_back(antidiagonals.shifted(tile.begin.antidiagonal()));
    });
    return std::move(cell_set).close(kKeepMargin);
}

// A diagonal band covers its box only if the alignment was found in it: most bases have a partner.
inline bool corridor_holds_alignment(Box box, const BaseMass& matched) {
    double partners = 0;
    for (int32_t i = box.begin.i + 1; i <= box.end.i; ++i) partners += matched.x(i);
    return partners > 0.5 * std::min(box.size().i, box.size().j);
}

// The posteriors come from one exact pass over the whole pair. The band holds `required` cells.
inline AdaptedBand adapt_band(const Region& region, const std::vector<Anchor>& anchors,
                              const CellSet* required, Thresholds wanted, Runtime& runtime) {
    const Point size = region.box.size();
    Plan plan = plan_band(
        region,
        release_near_jumps(anchors, size, region.hmm.gap_extension_cost(), region.hmm.free_ends),
        runtime);
    std::vector<AntidiagonalRange> uncovered = plan.bypassed, given_up = plan.bypassed;
    const bool is_tiled = plan.tiles.size() > 1;
    if (is_tiled) plan.band = refine_tiles(region, plan, runtime, uncovered, given_up);
    if (required) {
        CellSet cell_set(size, std::move(plan.band));
        cell_set.add(*required, {0, 0});
        plan.band = std::move(cell_set).close(0);
    }
    // After the tiles, only a misplaced corner is left to find, and a round is dear.
    wanted.touch = is_tiled ? kDoubtAbove / 10 : kWidenAbove;
    const Limits limits{is_tiled ? kWholePairRounds : kTileRounds, required, given_up};
    AdaptedBand adapted = widen_until_clear(region, std::move(plan.band), wanted, limits, runtime);
    for (const Box box : plan.diagonal_bands)
        if (!corridor_holds_alignment(box, adapted.posteriors.matched))
            uncovered.push_back(inner_antidiagonals(box));
    adapted.uncovered.insert(adapted.uncovered.end(), uncovered.begin(), uncovered.end());
    return adapted;
}

}  // namespace cpalign
