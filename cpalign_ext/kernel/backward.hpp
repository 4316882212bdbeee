// One anti-diagonal of the backward recursion, joined at once with the forward anti-diagonal into
// posteriors or counts.
#pragma once

#include "cells.hpp"

namespace cpalign {
namespace {

// For each state: the step from a cell into it, without the transition, times all that follows.
template <class Layout>
struct Onward {
    Floats after_match[Layout::kCapacity], after_gap[Layout::kCapacity];

    Floats operator()(const Layout& layout, int from, int to) const {
        return to < layout.matches && from < layout.matches ? after_match[to] : after_gap[to];
    }
};

// What turns the product of a forward and a backward mantissa into a probability.
CPALIGN_INLINE Floats posterior_scale(const BackwardOutput& output, Ints forward, Ints backward) {
    const Ints bits = (forward - output.exponent) + (backward - (kExponentBias - kFloatBias));
    const int ceiling = 2 * kFloatBias - 32;  // room for the other factors
    return (Floats)(min(max(bits, Ints{}), Ints{} + ceiling) << kMantissaBits) * output.scale;
}

CPALIGN_INLINE void extend(Extent& extent, unsigned lanes, int32_t offset) {
    if (lanes == 0) return;
    if (extent.end == 0) extent.begin = offset + __builtin_ctz(lanes);
    extent.end = offset + 32 - __builtin_clz(lanes);
}

CPALIGN_INLINE void note_edges(BackwardOutput& output, Floats mass, int32_t offset, int32_t size) {
    if (offset == 0) output.first_cell_mass = mass[0];
    if (offset < size && size - offset <= kLanes) output.last_cell_mass = mass[size - offset - 1];
}

CPALIGN_INLINE void list_cells(BackwardOutput& output, Floats match_mass, int32_t offset) {
    for (unsigned lanes = lanes_above(match_mass, output.list_above); lanes; lanes &= lanes - 1)
        output.listed[output.listed_size++] = offset + __builtin_ctz(lanes);
}

// Expected counts of the steps that leave these cells. `before` is forward, scaled for `onward`.
template <class Layout>
CPALIGN_INLINE void count_steps(const Layout& layout, const Floats* before,
                                const Onward<Layout>& onward, BackwardOutput& output,
                                int32_t offset, int64_t stride) {
    const int matches = layout.matches, states = layout.states, start = states;
    const auto& transitions = layout.hmm.transitions;
    float* const totals = output.transitions;
    FOR_STATES(from, 0, states)
        FOR_STATES(to, 0, states)
            if (layout.links(from, to))
                add_to(totals + (from * states + to) * kLanes,
                       before[from] * onward(layout, from, to));
    if (lanes_above(before[start], 0))
        FOR_STATES(to, 0, states)
            add_to(totals + (start * states + to) * kLanes, before[start] * onward.after_gap[to]);

    Floats match_mass{};
    FOR_STATES(to, 0, matches) {
        Floats after_match = -Floats{}, after_gap = before[start] * transitions[start][to];
        FOR_STATES(from, 0, states)
            if (layout.links(from, to))
                (from < matches ? after_match : after_gap) += before[from] * transitions[from][to];
        after_match *= onward.after_match[to];
        after_gap *= onward.after_gap[to];
        store(output.match_mass + 2 * to * stride + offset, after_match);
        store(output.match_mass + (2 * to + 1) * stride + offset, after_gap);
        match_mass += after_match + after_gap;
    }
    list_cells(output, match_mass, offset);
}

template <class Layout, bool Counts, int Stride>
void backward_antidiagonal(const Sweep& sweep, int64_t d, const Antidiagonal& target,
                           const Antidiagonal& near, const Antidiagonal& far,
                           const Antidiagonal& forward_antidiagonal, BackwardOutput& output) {
    const Layout layout{*sweep.hmm};
    const int matches = layout.matches, states = layout.states, first_y = matches + layout.gaps;

    const Track &x = sweep.x, &y = sweep.y;
    const bool enters = sweep.enters, exits = sweep.exits;
    const Antidiagonal antidiagonal = target;  // a copy, which the stores below cannot change
    output.listed_size = 0;
    output.live = output.kept = {};

    Cells<Stride> here(antidiagonal, antidiagonal.first),
        forward(forward_antidiagonal, antidiagonal.first);
    Cells<Stride> diagonal(far, antidiagonal.first + 1), right(near, antidiagonal.first);
    for (int32_t offset = 0; offset < here.stride(); offset += kLanes) {
        const int64_t i = antidiagonal.first + offset, minus_j = i - d, next_x = i + 1,
                      next_y = minus_j - 1;
        const Ints inside = lane_numbers() < antidiagonal.size - offset;

        forward.prefetch(1 + states);
        const auto down = right.shifted(1);
        Ints reference = max(diagonal.exponent(), max(down.exponent(), right.exponent()));
        Floats leaving = -Floats{};
        if (exits) {
            reference = max(reference, Ints{} + kExponentBias);
            leaving = load(x.exit + i) * load(y.exit + minus_j) *
                      power_of_two(Ints{} + kExponentBias, reference);
        }
        const Floats match_scale = load(x.inverse_background + next_x) *
                                   load(y.inverse_background + next_y) *
                                   power_of_two(diagonal.exponent(), reference);
        const Floats x_scale = load(x.gap + next_x) * power_of_two(down.exponent(), reference);
        const Floats y_scale = load(y.gap + next_y) * power_of_two(right.exponent(), reference);

        Onward<Layout> onward;
        const Ints code = load<Ints>(x.code + next_x) + load<Ints>(y.code + next_y);
        emit_matches(layout, code, onward.after_match, onward.after_gap);
        FOR_STATES(to, 0, matches) {
            const Floats rest = keep(inside, diagonal[to] * match_scale);
            onward.after_match[to] *= rest;
            onward.after_gap[to] *= rest;
        }
        FOR_STATES(to, matches, first_y) onward.after_gap[to] = keep(inside, down[to] * x_scale);
        FOR_STATES(to, first_y, states) onward.after_gap[to] = keep(inside, right[to] * y_scale);

        Floats value[Layout::kCapacity], largest{};
        FOR_STATES(from, 0, states) {
            value[from] = leaving;
            FOR_STATES(to, 0, states)
                if (layout.links(from, to))
                    value[from] += onward(layout, from, to) * layout.hmm.transitions[from][to];
            largest = max(largest, value[from]);
        }
        const Normaliser normalise(largest, reference, inside);
        store(here.at, normalise.exponent);
        FOR_STATES(state, 0, states) here.set(state, normalise(value[state]));

        // The forward anti-diagonal may go on where this one ends.
        const Floats scale = posterior_scale(output, forward.exponent(), reference);
        Floats before[Layout::kCapacity + 1], in_match = -Floats{}, in_x = in_match,
                                              in_y = in_match;
        FOR_STATES(state, 0, states) {
            before[state] = keep(inside, forward[state] * scale);
            (state < matches   ? in_match
             : state < first_y ? in_x
                               : in_y) += before[state] * value[state];
        }
        const Floats mass = in_match + in_x + in_y;
        extend(output.live, lanes_above(mass, output.live_above), offset);
        if (Counts) {
            add_to(output.x_mass + offset, in_x);
            add_to(output.y_mass + offset, in_y);
            before[states] = enters ? keep(inside, forward[states] * scale) : Floats{};
            count_steps(layout, before, onward, output, offset, here.stride());
        } else {
            add_to(output.x_mass + offset, in_match);
            add_to(output.y_mass + offset, in_match);
            store(output.match_mass + offset, in_match);
            list_cells(output, in_match, offset);
            extend(output.kept, lanes_above(mass, output.keep_above), offset);
            note_edges(output, mass, offset, antidiagonal.size);
        }
        here.advance(), forward.advance(), diagonal.advance(), right.advance();
    }
}

}  // namespace
}  // namespace cpalign
