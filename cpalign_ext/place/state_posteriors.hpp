// The chances of M, X and Y at each column of an alignment: a second pass, once the columns are
// known.
#pragma once

#include "placement.hpp"

namespace cpalign {

// A part of a long alignment. Its columns [begin, end) get their values from a pass over the wider
// range from `first` to `last`.
struct ColumnPiece {
    size_t first, begin, end, last;
};

// A long alignment is cut at sure matches, so that its pieces fit the cache and run in parallel.
inline std::vector<ColumnPiece> pieces_of(const std::string& states, const float* posterior,
                                          float sure) {
    // As with tiles, the overlap lets the chain forget the regime in which a piece began.
    const size_t length = tuning::kTileBases / 2, overlap = tuning::kTileOverlap / 2;
    const auto next_sure = [&](size_t k) {
        while (k < states.size() && !(states[k] == 'M' && posterior[k] > sure)) ++k;
        return k + 1;
    };
    std::vector<ColumnPiece> pieces{{0, 0, states.size(), states.size()}};
    for (;;) {
        const size_t first = next_sure(pieces.back().begin + length),
                     last = next_sure(first + 2 * overlap);
        if (last + length > states.size()) return pieces;
        pieces.back().end = first + overlap, pieces.back().last = last;
        pieces.push_back({first, first + overlap, states.size(), states.size()});
    }
}

// Writes three values for each of `columns`, which are on the whole pair and in the window.
inline void find_state_posteriors(const Hmm& hmm, const Placement& placement, Columns columns,
                                  const float* posterior, float* chances, Runtime& runtime) {
    const Box window = placement.window;
    columns.begin = columns.begin - window.begin;
    const auto pieces =
        pieces_of(columns.states, posterior, (1 - tuning::kWidenAbove) * placement.share);
    const auto part = [&](Point from, size_t begin, size_t end) {
        return Columns{from, columns.states.substr(begin, end - begin)};
    };
    std::vector<Point> corners{columns.begin};  // before each piece's first column
    for (size_t k = 1; k < pieces.size(); ++k)
        corners.push_back(part(corners.back(), pieces[k - 1].first, pieces[k].first).end());

    runtime.for_each(pieces.size(), [&](size_t k) {
        const auto [first, begin, end, last] = pieces[k];
        const Columns wider = part(corners[k], first, last);
        const Box box{k == 0 ? Point{0, 0} : wider.begin,
                      k + 1 == pieces.size() ? window.size() : wider.end()};
        CellSet cells(box.size(), placement.adapted.band.within(box));
        for (const Point at : points_along(wider)) cells.add(at - box.begin);
        find_state_posteriors(Region(Outline{hmm, placement.pair, window}.part(box)),
                              std::move(cells).close(0),
                              part(part(corners[k], first, begin).end() - box.begin, begin, end),
                              chances + 3 * begin, runtime);
    });
}

}  // namespace cpalign
