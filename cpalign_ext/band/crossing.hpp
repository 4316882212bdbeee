// How the band crosses a box that has no anchor and is too large to fill.
#pragma once

#include "chain.hpp"
#include "lattice/forward_pass.hpp"

namespace cpalign {

constexpr int32_t kCorridorMargin = 64;

inline bool is_too_large_to_fill(Box box) {
    return box.area() > kCellAllowance &&
           std::min(box.size().i, box.size().j) >= 4 * kCorridorMargin;
}

// Along the diagonal, for homology that is too weak to anchor.
inline Outline corridor(Point size) {
    Outline outline(size);
    outline.add_line({{0, 0}, size},
                     std::max<int64_t>(kCorridorMargin, kCellAllowance / (4 * size.row())));
    return outline;
}

// One long gap in each sequence, after room at both corners for the homology to peter out. In a
// corridor, unrelated bases would have to zigzag, at a cost that also misleads a fit.
inline Outline bypass(Point size) {
    constexpr int32_t kCornerSide = 500, kMargin = 5;
    const int32_t side = std::min({kCornerSide, size.i / 2, size.j / 2});
    const Point from{side, side}, to = size - from, turn{to.i, from.j};
    Outline outline(size);
    outline.add_box({{0, 0}, from});
    outline.add_line({from, turn}, kMargin);
    outline.add_line({turn, to}, kMargin);
    outline.add_box({to, size});
    return outline;
}

inline bool is_worth_a_corridor(const Region& pair, Box box, Runtime& runtime) {
    constexpr double kLeastGain = 10;  // nats
    const Region region = pair.part(box);
    const auto log_odds = [&](Outline outline) {
        const Band band = std::move(outline).close(0);
        return ForwardPass(region, band, ForwardPass::kTotalOnly, runtime).homologous().log();
    };
    return log_odds(corridor(box.size())) > log_odds(bypass(box.size())) + kLeastGain;
}

}  // namespace cpalign
