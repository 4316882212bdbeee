// The band that a fit sweeps again and again.
#pragma once

#include "adaptive.hpp"
#include "decode/mea.hpp"

namespace cpalign {

// The band for a fit's iterations: the cells with mass. Across kilobases of unrelated DNA or of N,
// those fill a whole box and tell a fit almost nothing. So a very large band keeps, on its wide
// rows, only the cells around the decoded alignment, unless that loses too much likelihood.
inline Band band_for_iterating(const Outline& region, Posteriors found, Runtime& runtime) {
    const Point size = region.size();
    Band band = std::move(found.kept).close(1);
    // The mass around a homology spreads less far than this.
    const int32_t wide = 3 * tuning::kLongShift;
    if (band.cells() <= tuning::kFilledCells + int64_t(wide / 2) * size.i) return band;

    CellSet cells(size, band.main_diagonal);
    const Columns decoded{{0, 0}, decode_mea(found.matches, found.matched).whole(size)};
    for (const Point at : points_along(decoded)) cells.add(at, tuning::kTrim);
    int64_t wide_rows = 0;
    for (int32_t i = 0; i <= size.i; ++i) {
        if (size_of(band.rows[i]) < wide) cells.add_cells(i, band.rows[i]);
        wide_rows += size_of(band.rows[i]) >= wide;
    }
    Band thin = std::move(cells).close(0);
    const Scaled left =
        ForwardPass(Region(region), thin, ForwardPass::kTotalOnly, runtime).homologous();
    return found.homologous.log() - left.log() < tuning::kMostThinningLoss * wide_rows ? thin
                                                                                       : band;
}

}  // namespace cpalign
