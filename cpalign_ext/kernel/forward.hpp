// One row of the forward recursion: summed over paths, or along the best one for Viterbi.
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

// The mass that reaches state `to` from states [begin, end) of a neighbour.
template <class Paths, class Layout>
CPALIGN_INLINE Floats inflow(const Layout& layout, const Cells& from, int begin, int end, int to,
                             Floats total = Paths::none()) {
    for (int state = begin; state < end; ++state)
        if (layout.links(state, to))
            total = Paths::join(total, from[state] * layout.model.transitions[state][to]);
    return total;
}

template <class Paths>
CPALIGN_INLINE void add_exits(ExitLanes& exits, Floats mantissa, Ints exponent) {
    const Ints before = load<Ints>(exits.exponent), after = max(before, exponent);
    store(exits.mantissa, Paths::join(load(exits.mantissa) * power_of_two(before, after),
                                      mantissa * power_of_two(exponent, after)));
    store(exits.exponent, after);
}

template <class Layout, class Paths, bool Enters>
CPALIGN_INLINE void sweep_forward(const Sweep& sweep, int64_t d, const Row row, const Row& near,
                                  const Row& far, ExitLanes* exits) {
    const Layout layout{*sweep.model};
    const int matches = layout.matches, states = layout.states, start = states;
    const float* const from_start = layout.model.transitions[start];
    const MatchTables* const tables = layout.model.emissions;
    const Track x = sweep.x, y = sweep.y;

    Cells here(row, row.first);
    Cells diagonal(far, row.first - 1), up(near, row.first - 1), left(near, row.first);
    for (int32_t offset = 0; offset < row.size; offset += kLanes) {
        const int64_t i = row.first + offset, minus_j = i - d;

        Ints reference = max(diagonal.exponent(), max(up.exponent(), left.exponent()));
        if (Enters) reference = max(reference, Ints{} + kExponentBias);
        const Floats match_scale =
            load(x.inverse_background + i) * load(y.inverse_background + minus_j) *
            power_of_two(diagonal.exponent(), reference);
        const Floats x_scale = load(x.gap + i) * power_of_two(up.exponent(), reference);
        const Floats y_scale = load(y.gap + minus_j) * power_of_two(left.exponent(), reference);

        Floats context[Layout::kCapacity], plain[Layout::kCapacity], value[Layout::kCapacity];
        const Ints code = load<Ints>(x.code + i) + load<Ints>(y.code + minus_j);
        emit_matches(layout, tables, code, context, plain);

        for (int to = 0; to < matches; ++to) {
            const Floats begun = Enters ? diagonal[start] * from_start[to] : Paths::none();
            const Floats after_match = inflow<Paths>(layout, diagonal, 0, matches, to);
            const Floats after_gap = inflow<Paths>(layout, diagonal, matches, states, to, begun);
            value[to] = Paths::join(after_match * context[to], after_gap * plain[to]) * match_scale;
        }
        for (int to = matches; to < matches + layout.gaps; ++to) {
            const Floats begun = Enters ? up[start] * from_start[to] : Paths::none();
            value[to] = inflow<Paths>(layout, up, 0, states, to, begun) * x_scale;
        }
        for (int to = matches + layout.gaps; to < states; ++to) {
            const Floats begun = Enters ? left[start] * from_start[to] : Paths::none();
            value[to] = inflow<Paths>(layout, left, 0, states, to, begun) * y_scale;
        }

        Floats largest = value[0], entering{};
        for (int state = 1; state < states; ++state) largest = max(largest, value[state]);
        if (Enters) {
            entering = load(x.entry + i) * load(y.entry + minus_j) *
                       power_of_two(Ints{} + kExponentBias, reference);
            largest = max(largest, entering);
        }
        const Normaliser normalise(largest, reference, lane_numbers() < row.size - offset);
        store(here.at, normalise.exponent);
        for (int state = 0; state < states; ++state) here.set(state, normalise(value[state]));
        if (Enters) here.set(start, normalise(entering));

        if (exits) {
            Floats total = value[0];
            for (int state = 1; state < states; ++state) total = Paths::join(total, value[state]);
            const Floats leaving = load(x.exit + i) * load(y.exit + minus_j);
            add_exits<Paths>(*exits, normalise(total) * leaving, normalise.exponent);
        }
        here.advance(), diagonal.advance(), up.advance(), left.advance();
    }
    pad_row(row, 1 + states + Enters);
}

template <class Layout, class Paths>
void forward_row(const Sweep& sweep, int64_t d, const Row& row, const Row& near, const Row& far,
                 ExitLanes* exits) {
    if (sweep.enters) {
        sweep_forward<Layout, Paths, true>(sweep, d, row, near, far, exits);
    } else {
        sweep_forward<Layout, Paths, false>(sweep, d, row, near, far, exits);
    }
}

}  // namespace
}  // namespace cpalign
