// The forward recursion over many wide anti-diagonals at once, when only the last two are wanted.
//
// Anti-diagonal by anti-diagonal, a wide band streams through the cache and the loads set the pace.
// Here a strip of kLanes positions of x goes down all the anti-diagonals with its cells in
// registers, and leaves them in a small array for the next strip, whose first lane needs their
// last.
#pragma once

#include "forward.hpp"

namespace cpalign {
namespace {

// Positions i to i + kLanes - 1 of an anti-diagonal; empty where the anti-diagonal has no cell.
template <class Layout>
CPALIGN_INLINE HeldCells<Layout> fetch(const Antidiagonal& antidiagonal, int32_t i, int planes) {
    HeldCells<Layout> cells{};
    const int32_t offset = i - antidiagonal.first;
    if (offset <= -kLanes || offset >= antidiagonal.size) return cells;
    const Ints inside = (lane_numbers() >= -offset) & (lane_numbers() < antidiagonal.size - offset);
    const Cells<> from(antidiagonal, i);
    cells.exponents = inside & from.exponent();
    FOR_STATES(state, 0, planes) cells.mantissas[state] = keep(inside, from[state]);
    return cells;
}

// Lanes outside the anti-diagonal are zeros, and are written only where they fall on its padding.
CPALIGN_INLINE void deposit(const Antidiagonal& antidiagonal, int32_t i, int plane, Floats values) {
    const int64_t offset = i - antidiagonal.first;
    float* const start = antidiagonal.planes + plane * antidiagonal.stride;
    if (offset >= 0 && offset + kLanes <= antidiagonal.stride) return store(start + offset, values);
    for (int lane = 0; lane < kLanes; ++lane)
        if (offset + lane >= 0 && offset + lane < antidiagonal.stride)
            start[offset + lane] = values[lane];
}

template <class Layout>
CPALIGN_INLINE void deposit(const Antidiagonal& antidiagonal, int32_t i, int planes,
                            const HeldCells<Layout>& cells) {
    deposit(antidiagonal, i, 0, (Floats)cells.exponents);
    FOR_STATES(state, 0, planes) deposit(antidiagonal, i, 1 + state, cells[state]);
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
void sweep_block(const Sweep& sweep, const RegisterBlock& block, ExitLanes* exits) {
    const Layout layout{*sweep.hmm};
    const int planes = layout.states + Enters, count = block.count;
    const Track y_track = sweep.y;
    const int32_t *const begin = block.begin, *const end = block.end;
    for (const Antidiagonal& antidiagonal : {block.before_last, block.last})
        for (int plane = 0; plane <= planes; ++plane)
            store(antidiagonal.planes + (plane + 1) * antidiagonal.stride - kLanes, Floats{});

    // A bit for each anti-diagonal. Every third serves both even and odd diagonals; the last two
    // are kept.
    constexpr uint64_t kEveryThird = 0x9249249249249249;
    const uint64_t rescaled = layout.hmm.has_rare_steps ? ~0ull : kEveryThird | 3ull << (count - 2);

    HeldCells<Layout> strip_before[kRegisterBlockDepth]{};  // anti-diagonals d - 1 on
    const int32_t first = begin[0];
    strip_before[0] = fetch<Layout>(block.near, first - kLanes, planes);

    for (int32_t i = first; i < end[count - 1]; i += kLanes) {
        const Positions x(sweep.x, i);
        const Ints positions = lane_numbers() + i;
        auto left = fetch<Layout>(block.near, i, planes),
             diagonal = fetch<Layout>(block.far, i - 1, planes);
        for (int64_t k = 0, minus_j = i - block.d; k < count; ++k, --minus_j) {
            const auto up = hand_on(strip_before[k], left, planes);
            const Positions y(y_track, minus_j);
            const Ints inside = (positions >= begin[k]) & (positions < end[k]);
            left = next_cells<Sum, Enters>(layout, diagonal, up, left, x, y, inside,
                                           rescaled >> k & 1);
            diagonal = up;
            if (exits) add_exits<Sum>(layout, left, x.exit * y.exit, *exits);
        }
        deposit(block.before_last, i, planes, strip_before[count - 1]);
        deposit(block.last, i, planes, left);
    }
}

template <class Layout>
void forward_block(const Sweep& sweep, const RegisterBlock& block, ExitLanes* exits) {
    (sweep.enters ? sweep_block<Layout, true> : sweep_block<Layout, false>)(sweep, block, exits);
}

}  // namespace
}  // namespace cpalign
