// Leftovers: homology that a colinear alignment cannot hold. Each long stretch of y that was left
// without partners is placed like a read.
#pragma once

#include "decode/mea.hpp"
#include "transposons.hpp"

namespace cpalign {

// A stretch of y that aligns elsewhere. Positions on y are on the strand that the user gave.
struct Leftover {
    Box box;
    bool reverse;
    bool is_second_copy;  // its bases of x have partners already
};

// The stretches of y in which most bases have no like partner, in windows of `kShortPiece`.
// Positions are on the strand that the user gave.
inline std::vector<Extent> unpartnered_stretches(const Placement& placement) {
    const int32_t length = placement.pair.y.size(), side = tuning::kShortPiece;
    // Up to each base: how many have a like partner, less half of all.
    std::vector<double> lead(length + 1, -0.5);
    for (const Match& match : placement.posteriors().matches) {
        const int32_t j = placement.window.begin.j + match.at.j;
        if (placement.is_alike(match))
            lead[placement.reverse ? length + 1 - j : j] += match.posterior;
    }
    std::partial_sum(lead.begin(), lead.end(), lead.begin());
    std::vector<Extent> stretches;
    for (int32_t end = side; end <= length; ++end) {
        if (lead[end] > lead[end - side]) continue;
        if (stretches.empty() || stretches.back().end < end - side)
            stretches.push_back({end - side, end});
        stretches.back().end = end;
    }
    for (auto& [begin, end] : stretches) {
        const double* const at = lead.data();
        const int32_t first = std::max_element(at + begin, at + begin + side) - at;
        end = std::min_element(at + std::max(end - side, first) + 1, at + end + 1) - at;
        begin = first;
    }
    return stretches;
}

// The columns of a leftover that the alignment has itself, as where its homology is only weak.
inline double matches_held(const Placement& aligned, const Leftover& leftover) {
    if (leftover.reverse != aligned.reverse) return 0;
    const Box box = leftover.box;
    const Extent y = on_strand(bases_of(box, &Point::j), aligned.pair, aligned.reverse);
    return ExpectedMatches(aligned, {{box.begin.i, y.begin}, {box.end.i, y.end}}).all;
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
            const int32_t offset = stretches[k].begin;
            const Leftover leftover{{{box.begin.i, y.begin + offset}, {box.end.i, y.end + offset}},
                                    own.reverse,
                                    has_partners(aligned, box)};
            if (own.matches >= tuning::kShortPiece &&
                placed.odds.log() > -std::log(tuning::kJumpChance) &&
                2 * matches_held(aligned, leftover) < own.matches &&
                !(may_be_a_transposon(own) &&
                  looks_like_a_transposon(own.matches, own.differences, aligned,
                                          leftover.is_second_copy)))
                found[k].push_back(leftover);
        }
    });
    std::vector<Leftover> all;
    for (const auto& each : found) all.insert(all.end(), each.begin(), each.end());
    return all;
}

}  // namespace cpalign
