// Bands that follow one alignment.
#pragma once

#include <string>

#include "lattice/mea.hpp"
#include "settle.hpp"

namespace cpalign {

inline Outline outline_of(const std::string& columns, Point size) {
    constexpr int32_t kMargin = 7;
    Outline outline(size);
    Point at{0, 0};
    for (const char column : columns) outline.add(at = at + step_of(column), kMargin);
    return outline;
}

// The matches that `band_for_iterating` needs listed.
constexpr float kGuideAbove = 0.1f;

// The cells with mass. But across kilobases of unrelated DNA or of N, those fill a whole box and
// tell a fit next to nothing. A band that is too dear to sweep again and again keeps, on its wide
// rows, only the cells around the decoded alignment, if the model can afford that one's long gaps.
inline Band band_for_iterating(const Region& region, Posteriors found, Runtime& runtime) {
    constexpr int64_t kFreeCells = 1 << 22;
    constexpr int32_t kWideRow = 128;
    constexpr double kMostLossPerRow = 0.05;  // nats
    Band band = std::move(found.kept).close(kKeepMargin);
    if (band.cells() <= kFreeCells + kWideRow * band.rows()) return band;

    const Point size = region.box.size();
    Outline outline = outline_of(decode_mea(found.matches, found.matched, size), size);
    int64_t wide_rows = 0;
    for (int64_t d = 0; d < band.rows(); ++d) {
        if (band.size(d) < kWideRow) outline.add_cells(d, band.begin[d], band.end[d]);
        wide_rows += band.size(d) >= kWideRow;
    }
    Band thin = std::move(outline).close(0);
    const Scaled left = ForwardPass(region, thin, ForwardPass::kTotalOnly, runtime).total();
    return found.total.log() - left.log() < kMostLossPerRow * wide_rows ? thin : band;
}

}  // namespace cpalign
