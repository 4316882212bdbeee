// One anti-diagonal of the forward recursion: summed over paths, or along the best one for Viterbi.
#pragma once

#include "cells.hpp"

namespace cpalign {
namespace {

// Adding to -0 changes nothing, so the compiler drops the first addition of every sum.
struct Sum {
    static Floats none() { return -Floats{}; }
    static Floats join(Floats a, Floats b) { return a + b; }
};

struct Best {
    static Floats none() { return Floats{}; }
    static Floats join(Floats a, Floats b) { return max(a, b); }
};

// A vector of cells held in registers. The last mantissa is that of "start".
template <class Layout>
struct HeldCells {
    Ints exponents;
    Floats mantissas[Layout::kCapacity + 1];

    Ints exponent() const { return exponents; }
    Floats operator[](int state) const { return mantissas[state]; }
};

// What the tracks hold for a vector of positions.
struct Positions {
    Ints code;
    Floats inverse_background, gap, entry, exit;

    CPALIGN_INLINE Positions(const Track& track, int64_t at)
        : code(load<Ints>(track.code + at)),
          inverse_background(load(track.inverse_background + at)),
          gap(load(track.gap + at)),
          entry(load(track.entry + at)),
          exit(load(track.exit + at)) {}
};

// The mass that reaches state `to` from states [begin, end) of a neighbour.
template <class Paths, class Layout, class Neighbour>
CPALIGN_INLINE Floats inflow(const Layout& layout, const Neighbour& from, int begin, int end,
                             int to, Floats total = Paths::none()) {
    FOR_STATES(state, begin, end)
        if (layout.links(state, to))
            total = Paths::join(total, from[state] * layout.hmm.transitions[state][to]);
    return total;
}

// The recursion itself: cells (i, j) from (i - 1, j - 1), (i - 1, j) and (i, j - 1).
template <class Paths, bool Enters, class Layout, class Neighbour>
CPALIGN_INLINE HeldCells<Layout> next_cells(const Layout& layout, const Neighbour& diagonal,
                                            const Neighbour& up, const Neighbour& left,
                                            const Positions& x, const Positions& y, Ints inside,
                                            bool rescale = true) {
    const int matches = layout.matches, states = layout.states, start = states;
    const float* const from_start = layout.hmm.transitions[start];

    Ints reference = max(diagonal.exponent(), max(up.exponent(), left.exponent()));
    if (Enters) reference = max(reference, Ints{} + kExponentBias);
    const Floats match_scale =
        x.inverse_background * y.inverse_background * power_of_two(diagonal.exponent(), reference);
    const Floats x_scale = x.gap * power_of_two(up.exponent(), reference);
    const Floats y_scale = y.gap * power_of_two(left.exponent(), reference);

    Floats context[Layout::kCapacity], plain[Layout::kCapacity];
    emit_matches(layout, x.code + y.code, context, plain);

    HeldCells<Layout> cells;
    auto& value = cells.mantissas;
    FOR_STATES(to, 0, matches) {
        const Floats begun = Enters ? diagonal[start] * from_start[to] : Paths::none();
        const Floats after_match = inflow<Paths>(layout, diagonal, 0, matches, to);
        const Floats after_gap = inflow<Paths>(layout, diagonal, matches, states, to, begun);
        value[to] = Paths::join(after_match * context[to], after_gap * plain[to]) * match_scale;
    }
    FOR_STATES(to, matches, matches + layout.gaps) {
        const Floats begun = Enters ? up[start] * from_start[to] : Paths::none();
        value[to] = inflow<Paths>(layout, up, 0, states, to, begun) * x_scale;
    }
    FOR_STATES(to, matches + layout.gaps, states) {
        const Floats begun = Enters ? left[start] * from_start[to] : Paths::none();
        value[to] = inflow<Paths>(layout, left, 0, states, to, begun) * y_scale;
    }
    if (Enters) value[start] = x.entry * y.entry * power_of_two(Ints{} + kExponentBias, reference);

    if (!rescale) {
        cells.exponents = inside & reference;
        FOR_STATES(state, 0, states + Enters) value[state] = keep(inside, value[state]);
        return cells;
    }
    Floats largest = value[0];
    FOR_STATES(state, 1, states + Enters) largest = max(largest, value[state]);
    const Normaliser normalise(largest, reference, inside);
    cells.exponents = normalise.exponent;
    FOR_STATES(state, 0, states + Enters) value[state] = normalise(value[state]);
    return cells;
}

template <class Paths, class Layout>
CPALIGN_INLINE void add_exits(const Layout& layout, const HeldCells<Layout>& cells, Floats chance,
                              ExitLanes& exits) {
    Floats total = cells[0];
    FOR_STATES(state, 1, layout.states) total = Paths::join(total, cells[state]);
    const Ints before = load<Ints>(exits.exponent), after = max(before, cells.exponent());
    store(exits.mantissa, Paths::join(load(exits.mantissa) * power_of_two(before, after),
                                      total * chance * power_of_two(cells.exponent(), after)));
    store(exits.exponent, after);
}

// Whether a core that begins here could matter. Inside a homology, it never does.
template <class Neighbour>
CPALIGN_INLINE bool may_enter(const Neighbour& up, const Neighbour& left, Ints inside) {
    constexpr int kNegligibleBits = 100;
    return negative_lanes(
        inside & (max(up.exponent(), left.exponent()) - (kExponentBias + kNegligibleBits)));
}

template <class Layout, class Paths, int Stride>
void forward_antidiagonal(const Sweep& sweep, int64_t d, const Antidiagonal& target,
                          const Antidiagonal& near, const Antidiagonal& far, ExitLanes* exits) {
    const Layout layout{*sweep.hmm};
    const Antidiagonal antidiagonal = target;  // a copy, which the stores below cannot change
    Cells<Stride> here(antidiagonal, antidiagonal.first), diagonal(far, antidiagonal.first - 1),
        left(near, antidiagonal.first);
    for (int64_t offset = 0; offset < here.stride(); offset += kLanes) {
        const Positions x(sweep.x, antidiagonal.first + offset),
            y(sweep.y, antidiagonal.first + offset - d);
        const Ints inside = lane_numbers() < int32_t(antidiagonal.size - offset);
        const auto up = left.shifted(-1);
        here.prefetch(1 + layout.states);
        const auto keep_cells = [&](const HeldCells<Layout>& cells, Floats start)
            __attribute__((always_inline)) {
            store(here.at, cells.exponents);
            FOR_STATES(state, 0, layout.states) here.set(state, cells[state]);
            if (sweep.enters) here.set(layout.states, start);
            if (exits) add_exits<Paths>(layout, cells, x.exit * y.exit, *exits);
        };
        if (sweep.enters && may_enter(up, left, inside)) {
            const auto cells = next_cells<Paths, true>(layout, diagonal, up, left, x, y, inside);
            keep_cells(cells, cells[layout.states]);
        } else {
            keep_cells(next_cells<Paths, false>(layout, diagonal, up, left, x, y, inside),
                       Floats{});
        }
        here.advance(), diagonal.advance(), left.advance();
    }
}

}  // namespace
}  // namespace cpalign
