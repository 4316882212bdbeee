// Bands that follow one alignment.
#pragma once

#include <string>

#include "adaptive.hpp"
#include "decode/mea.hpp"

namespace cpalign {

inline CellSet cells_along(const std::string& columns, Point size) {
    constexpr int32_t kMargin = 7;
    CellSet cell_set(size);
    Point at{0, 0};
    for (const char column : columns) cell_set.add(at = at + step_of(column), kMargin);
    return cell_set;
}

// The matches that `band_for_iterating` needs listed.
constexpr float kGuideAbove = 0.1f;

// The cells with mass. But across kilobases of unrelated DNA or of N, those fill a whole box and
// tell a fit next to nothing. A band that is too dear to sweep again and again keeps, on its wide
// anti-diagonals, only the cells around the decoded alignment, if the model can afford that one's
// long gaps.
inline Band band_for_iterating(const Region& region, Posteriors found, Runtime& runtime) {
    constexpr int64_t kFreeCells = 1 << 22;
    constexpr int32_t kWideAntidiagonal = 128;
    constexpr double kMostLossPerAntidiagonal = 0.05;  // nats
    Band band = std::move(found.kept).close(kKeepMargin);
    if (band.cells() <= kFreeCells + kWideAntidiagonal * band.antidiagonals()) return band;

    const Point size = region.box.size();
    CellSet cell_set = cells_along(decode_mea(found.matches, found.matched, size), size);
    int64_t wide_antidiagonals = 0;
    for (int64_t d = 0; d < band.antidiagonals(); ++d) {
        if (band.size(d) < kWideAntidiagonal) cell_set.add_cells(d, band.begin[d], band.end[d]);
        wide_antidiagonals += band.size(d) >= kWideAntidiagonal;
    }
    Band thin = std::move(cell_set).close(0);
    const Scaled left = ForwardPass(region, thin, ForwardPass::kTotalOnly, runtime).total();
    return found.total.log() - left.log() < kMostLossPerAntidiagonal * wide_antidiagonals ? thin
                                                                                          : band;
}

}  // namespace cpalign
