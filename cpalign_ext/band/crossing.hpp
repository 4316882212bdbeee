// How the band crosses a box that has no anchor and is too large to fill.
#pragma once

#include "chain.hpp"
#include "lattice/forward_pass.hpp"

namespace cpalign {

inline bool is_too_large_to_fill(Box box, int64_t allowance) {
    const Point size = box.size();
    if (size.j < tuning::kAlwaysFilled) return false;
    if (size.j > tuning::kWidestFilled) return true;
    return size.i >= tuning::kAlwaysFilled && box.area() > allowance;
}

// For homology that is too weak to anchor.
inline void add_diagonal_band(CellSet& cells, Box box, int64_t allowance) {
    cells.add_line(box, std::max(tuning::kLeastDiagonalMargin,
                                 allowance / tuning::kDiagonalBandShare / (2 * box.size().i + 1)));
}

inline int32_t corner_side(Box box) { return std::min(tuning::kCornerSide, box.shorter() / 2); }

// One long gap in each sequence. In a diagonal band, unrelated bases would have to zigzag, at a
// cost that also misleads a fit.
inline void add_two_gap_path(CellSet& cells, Box box) {
    const Point from = box.begin + corner_side(box), to = box.end - corner_side(box);
    const Point turn{to.i, from.j};
    cells.add_box({box.begin, from});
    cells.add_line({from, turn}, tuning::kTurnMargin);
    cells.add_box({turn - tuning::kTurnMargin, to});
    cells.add_box({to, box.end});
}

// By a forward pass over each. `box` is on the whole pair.
inline bool is_worth_a_diagonal_band(const Hmm& hmm, const SequencePair& pair, Box box, Ends ends,
                                     int64_t allowance, Runtime& runtime) {
    if (is_lopsided(box)) return false;
    const Region region(hmm, pair, box, ends);
    const Box own{{0, 0}, box.size()};
    CellSet diagonal(own.end, 0), two_gaps(own.end, 0);
    add_diagonal_band(diagonal, own, allowance);
    add_two_gap_path(two_gaps, own);
    const auto log_odds = [&](CellSet& cells) {
        const Band band = std::move(cells).close(0);
        return ForwardPass(region, band, ForwardPass::kTotalOnly, runtime).homologous().log();
    };
    return log_odds(diagonal) > log_odds(two_gaps) + tuning::kLeastDiagonalGain;
}

}  // namespace cpalign
