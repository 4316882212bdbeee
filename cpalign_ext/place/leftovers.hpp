// Leftovers: homology that a colinear alignment cannot hold. Each long stretch of y that was left
// without partners is placed like a read.
#pragma once

#include "pieces.hpp"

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

// Whether a placement only repeats columns of the whole alignment, as where homology is weak.
inline bool is_found_again(const Placement& own, Box span, const Placement& aligned) {
    const Extent y = on_strand(bases_of(span, &Point::j), aligned.pair, aligned.reverse);
    const ExpectedMatches held(aligned, {{span.begin.i, y.begin}, {span.end.i, y.end}});
    return own.reverse == aligned.reverse && 2 * held.all >= own.matches;
}

// Places the stretches that `aligned` leaves without partners, and lets the split HMM weigh them
// against it. One that fits in several places is a repeat that y has gained, and is not aligned.
inline std::vector<Leftover> find_leftovers(const RateCategories& rates, const SequencePair& pair,
                                            const Placements& aligned, PlacementRequest request,
                                            Runtime& runtime) {
    request.search = for_pieces(request.search), request.search.looks_closely = false;
    request.rate = aligned.best().rate;
    const std::vector<Extent> unpartnered = unpartnered_stretches(aligned.best());
    std::vector<PlacedStretches> placed(unpartnered.size());
    runtime.for_each(placed.size(), [&](size_t k) {
        const SequencePair part{pair.x, pair.y.part(unpartnered[k].begin, unpartnered[k].end)};
        placed[k].candidates = find_candidates_by_stretch(part, request.search, runtime);
        for (const Candidates& each : placed[k].candidates)
            if (each.size() == 1 && each[0].loci.size() == 1)
                placed[k].placements.push_back(place(rates, each, request, runtime));
    });
    std::vector<Splitting::Entrant> entrants{{aligned}};
    for (size_t k = 0; k < placed.size(); ++k)
        for (const Placements& each : placed[k].placements)
            if (each.best().matches >= tuning::kShortPiece)
                entrants.push_back({each, unpartnered[k].begin});
    if (entrants.size() == 1) return {};

    std::vector<Leftover> found;
    const Splitting splitting(rates, entrants, pair);
    for (size_t k = 0; k < splitting.pieces.size(); ++k) {
        const Piece& piece = splitting.pieces[k];
        const Placement& own = entrants[piece.stretch].placements.best();
        if (piece.stretch > 0 && !is_found_again(own, piece.span, aligned.best()))
            found.push_back(
                {piece.span, own.reverse, has_partners(aligned.best(), splitting.runs_at(k))});
    }
    return found;
}

}  // namespace cpalign
