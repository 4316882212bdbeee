// A model need not give an alignment the same odds as its mirror image, in which both sequences are
// reverse-complemented. Over a noisy read of 10 kb they differ by several nats. That says nothing
// of which strand is right, but would decide between the two copies of an inverted repeat.
#pragma once

#include "lattice/forward_pass.hpp"

namespace cpalign {

inline Band mirrored(Band band, Point size) {
    std::reverse(band.rows.begin(), band.rows.end());
    for (Extent& row : band.rows) row = {size.j + 1 - row.end, size.j + 1 - row.begin};
    band.main_diagonal = size.diagonal() - band.main_diagonal;
    return band;
}

// The log of a band's odds over those of its mirror image. Both are computed on a cut-out of the
// pair, in which a reference still has room for two reads, so that the null stays the same.
inline double strand_tilt(const Outline& region, const Band& band, Runtime& runtime) {
    const Box whole = region.pair.whole(), window = region.box;
    Point margin{0, 0};
    if (whole.has_room_for_two()) margin.*whole.longer_axis() = 2 * window.longer();
    const Box cut{upper(window.begin - margin, whole.begin), lower(window.end + margin, whole.end)};
    const SequencePair pair{region.pair.x.part(cut.begin.i, cut.end.i),
                            region.pair.y.part(cut.begin.j, cut.end.j)};
    const auto log_odds = [&](const SequencePair& of, Box box, const Band& on) {
        return ForwardPass(Region(region.hmm, of, box), on, ForwardPass::kTotalOnly, runtime)
            .homologous()
            .log();
    };
    return log_odds(pair, window - cut.begin, band) -
           log_odds({pair.x.on_other_strand(), pair.y.on_other_strand()},
                    {cut.end - window.end, cut.end - window.begin}, mirrored(band, window.size()));
}

}  // namespace cpalign
