// The forward recursion over many wide rows at once, when only the last two are wanted.
//
// Row by row, a wide band streams through the cache and the loads set the pace. Here a strip of
// kLanes positions of x goes down all the rows with its cells in registers, and leaves them in a
// small array for the next strip, whose first lane needs their last.
#pragma once

#include "forward.hpp"

namespace cpalign {
namespace {

// Positions i to i + kLanes - 1 of a row; empty where the row has no cell.
template <class Layout>
CPALIGN_INLINE HeldCells<Layout> fetch(const Row& row, int32_t i, int planes) {
    HeldCells<Layout> cells{};
    const int32_t offset = i - row.first;
    if (offset <= -kLanes || offset >= row.size) return cells;
    const Ints inside = (lane_numbers() >= -offset) & (lane_numbers() < row.size - offset);
    const Cells<> from(row, i);
    cells.exponents = inside & from.exponent();
    FOR_STATES(state, 0, planes) cells.mantissas[state] = keep(inside, from[state]);
    return cells;
}

// Lanes outside the row are zeros, and are written only where they fall on its padding.
CPALIGN_INLINE void deposit(const Row& row, int32_t i, int plane, Floats values) {
    const int64_t offset = i - row.first;
    float* const start = row.planes + plane * row.stride;
    if (offset >= 0 && offset + kLanes <= row.stride) return store(start + offset, values);
    for (int lane = 0; lane < kLanes; ++lane)
        if (offset + lane >= 0 && offset + lane < row.stride) start[offset + lane] = values[lane];
}

template <class Layout>
CPALIGN_INLINE void deposit(const Row& row, int32_t i, int planes, const HeldCells<Layout>& cells) {
    deposit(row, i, 0, (Floats)cells.exponents);
    FOR_STATES(state, 0, planes) deposit(row, i, 1 + state, cells[state]);
}

// The cells one position earlier on x than `cells`, which replace those of the strip before.
template <class Layout>
CPALIGN_INLINE HeldCells<Layout> hand_on(HeldCells<Layout>& strip_before,
                                         const HeldCells<Layout>& cells, int planes) {
    HeldCells<Layout> earlier;
    earlier.exponents = (Ints)shift_in((Floats)strip_before.exponents, (Floats)cells.exponents);
    strip_before.exponents = cells.exponents;
    FOR_STATES(state, 0, planes) {
        earlier.mantissas[state] = shift_in(strip_before[state], cells[state]);
        strip_before.mantissas[state] = cells[state];
    }
    return earlier;
}

template <class Layout, bool Enters>
void sweep_leap(const Sweep& sweep, const Leap& leap, ExitLanes* exits) {
    const Layout layout{*sweep.model};
    const int planes = layout.states + Enters, count = leap.count;
    const Track y_track = sweep.y;
    const int32_t *const begin = leap.begin, *const end = leap.end;
    for (const Row& row : {leap.before_last, leap.last})
        for (int plane = 0; plane <= planes; ++plane)
            store(row.planes + (plane + 1) * row.stride - kLanes, Floats{});

    // A bit for each row. Every third serves both even and odd diagonals; the last two are kept.
    constexpr uint64_t kEveryThird = 0x9249249249249249;
    const uint64_t rescaled =
        layout.model.has_rare_steps ? ~0ull : kEveryThird | 3ull << (count - 2);

    HeldCells<Layout> strip_before[kLongestLeap]{};  // rows d - 1 on
    const int32_t first = begin[0];
    strip_before[0] = fetch<Layout>(leap.near, first - kLanes, planes);

    for (int32_t i = first; i < end[count - 1]; i += kLanes) {
        const Positions x(sweep.x, i);
        const Ints positions = lane_numbers() + i;
        auto left = fetch<Layout>(leap.near, i, planes),
             diagonal = fetch<Layout>(leap.far, i - 1, planes);
        for (int64_t k = 0, minus_j = i - leap.d; k < count; ++k, --minus_j) {
            const auto up = hand_on(strip_before[k], left, planes);
            const Positions y(y_track, minus_j);
            const Ints inside = (positions >= begin[k]) & (positions < end[k]);
            left = next_cells<Sum, Enters>(layout, diagonal, up, left, x, y, inside,
                                           rescaled >> k & 1);
            diagonal = up;
            if (exits) add_exits<Sum>(layout, left, x.exit * y.exit, *exits);
        }
        deposit(leap.before_last, i, planes, strip_before[count - 1]);
        deposit(leap.last, i, planes, left);
    }
}

template <class Layout>
void forward_leap(const Sweep& sweep, const Leap& leap, ExitLanes* exits) {
    (sweep.enters ? sweep_leap<Layout, true> : sweep_leap<Layout, false>)(sweep, leap, exits);
}

}  // namespace
}  // namespace cpalign
