// Leftovers: homology that a colinear alignment cannot hold. Each long stretch of y that was left
// without partners is placed like a read.
#pragma once

#include "decode/one_copy.hpp"
#include "placement.hpp"

namespace cpalign {

// A stretch of y that aligns elsewhere. Positions on y are on the strand that the user gave.
struct Leftover {
    Box box;
    bool reverse;
    bool is_second_copy;  // its bases of x have partners already
};

// The stretches of y in which most bases have no partner, in windows of `kShortPiece`. Positions
// are on the strand that the user gave.
inline std::vector<Extent> unpartnered_stretches(const Placement& placement) {
    const int32_t length = placement.pair.y.size(), side = tuning::kShortPiece;
    const auto partnered_chance = [&](int32_t base) {
        const int32_t j = (placement.reverse ? length - base : base + 1) - placement.window.begin.j;
        return j > 0 && j <= placement.window.size().j ? placement.posteriors().matched.y(j) : 0;
    };
    const auto is_partnered = [&](int32_t base) { return partnered_chance(base) > 0.5f; };
    std::vector<Extent> stretches;
    for (int32_t end = 1, partnered = 0; end <= length; ++end) {
        partnered += is_partnered(end - 1) - (end > side && is_partnered(end - 1 - side));
        if (end < side || 2 * partnered > side) continue;
        if (stretches.empty() || stretches.back().end < end - side)
            stretches.push_back({end - side, end});
        stretches.back().end = end;
    }
    for (Extent& bases : stretches) {
        while (partnered_chance(bases.begin) > kSurelyPartnered) ++bases.begin;
        while (partnered_chance(bases.end - 1) > kSurelyPartnered) --bases.end;
    }
    return stretches;
}

// A stretch that fits in several places is a repeat that y has gained, and no leftover.
inline std::vector<Leftover> find_leftovers(const RateCategories& rates, const SequencePair& pair,
                                            const Placement& aligned, PlacementRequest request,
                                            Runtime& runtime) {
    request.search = for_pieces(request.search), request.search.looks_closely = false;
    request.rate = aligned.rate;
    const std::vector<Extent> stretches = unpartnered_stretches(aligned);
    std::vector<std::vector<Leftover>> found(stretches.size());
    runtime.for_each(stretches.size(), [&](size_t k) {
        const SequencePair part{pair.x, pair.y.part(stretches[k].begin, stretches[k].end)};
        for (const Candidates& candidates :
             find_candidates_by_stretch(part, request.search, runtime)) {
            if (candidates.size() > 1 || candidates[0].loci.size() > 1) continue;
            const Placements placed = place(rates, candidates, request, runtime);
            const Placement& own = placed.best();
            const Columns columns = decode_mea(own.posteriors().matches, own.posteriors().matched);
            const Box box = Box{columns.begin, columns.end()} + own.window.begin;
            const Extent y = on_strand(bases_of(box, &Point::j), part, own.reverse);
            const bool is_second_copy = aligned.has_partners(bases_of(box, &Point::i));
            if (own.matches >= tuning::kShortPiece &&
                !own.looks_like_a_transposon(aligned, is_second_copy) &&
                placed.odds.log() > -std::log(tuning::kJumpChance))
                found[k].push_back(
                    {Box{{box.begin.i, y.begin}, {box.end.i, y.end}} + Point{0, stretches[k].begin},
                     own.reverse, is_second_copy});
        }
    });
    std::vector<Leftover> all;
    for (const auto& each : found) all.insert(all.end(), each.begin(), each.end());
    return all;
}

}  // namespace cpalign
