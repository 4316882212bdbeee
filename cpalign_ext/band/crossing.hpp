// How the band crosses a box that has no anchor and is too large to fill.
#pragma once

#include "chain.hpp"
#include "lattice/forward_pass.hpp"

namespace cpalign {

constexpr int32_t kDiagonalBandMargin = 64;

inline bool is_too_large_to_fill(Box box) {
    return box.area() > kCellAllowance &&
           std::min(box.size().i, box.size().j) >= 4 * kDiagonalBandMargin;
}

// Along the diagonal, for homology that is too weak to anchor.
inline CellSet diagonal_band(Point size) {
    CellSet cell_set(size);
    cell_set.add_line(
        {{0, 0}, size},
        std::max<int64_t>(kDiagonalBandMargin, kCellAllowance / (4 * size.antidiagonal())));
    return cell_set;
}

// One long gap in each sequence, after room at both corners for the homology to peter out. In a
// diagonal band, unrelated bases would have to zigzag, at a cost that also misleads a fit.
inline CellSet two_gap_path(Point size) {
    constexpr int32_t kCornerSide = 500, kMargin = 5;
    const int32_t side = std::min({kCornerSide, size.i / 2, size.j / 2});
    const Point from{side, side}, to = size - from, turn{to.i, from.j};
    CellSet cell_set(size);
    cell_set.add_box({{0, 0}, from});
    cell_set.add_line({from, turn}, kMargin);
    cell_set.add_line({turn, to}, kMargin);
    cell_set.add_box({to, size});
    return cell_set;
}

inline bool is_worth_a_corridor(const Region& pair, Box box, Runtime& runtime) {
    constexpr double kLeastGain = 10;  // nats
    const Region region = pair.part(box);
    const auto log_odds = [&](CellSet cell_set) {
        const Band band = std::move(cell_set).close(0);
        return ForwardPass(region, band, ForwardPass::kTotalOnly, runtime).homologous().log();
    };
    return log_odds(diagonal_band(box.size())) > log_odds(two_gap_path(box.size())) + kLeastGain;
}

}  // namespace cpalign
