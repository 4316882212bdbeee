// One row of the forward recurrence: summed over paths, or along the best one for Viterbi.
// The numbers in brackets are those of the equations in docs/algorithms.md.
#pragma once

#include "layouts.hpp"
#include "y_gaps.hpp"

namespace cpalign {
namespace {

// What reaches state `to` from states [begin, end) of some cells.
template <class Paths, class Layout, class Cells>
CPALIGN_INLINE Floats inflow(const Layout& layout, const Cells& from, int begin, int end, int to) {
    Floats total = Paths::none();
    FOR_STATES(state, begin, end) {
        const int twin = to < layout.matches ? layout.twin(state) : kNoTwin;
        if (!layout.links(state, to) || (twin != kNoTwin && twin < state)) continue;
        const Floats cells = twin == kNoTwin ? from[state] : Paths::join(from[state], from[twin]);
        total = Paths::join(total, cells * layout.chance(state, to));
    }
    return total;
}

// `strip` has the mantissas of some cells, and `flanks` the weight of what would follow each.
template <class Paths, class Layout>
CPALIGN_INLINE void add_exits(const Layout& layout, const float* strip, Floats flanks,
                              int32_t exponent, ExitLanes& exits) {
    Floats ending[Layout::kCapacity];
    FOR_STATES(state, 0, layout.states) {
        ending[state] = load(strip + state * kLanes);
        if (!layout.ends_freely(state)) ending[state] *= layout.chain.ending[state];
    }
    const Floats leaving = joined<Paths>(ending, 0, layout.states) * flanks;
    if (CPALIGN_RARELY(exponent > exits.exponent)) {
        if (!lanes_above(leaving, 0)) return;
        store(exits.mantissas, load(exits.mantissas) * power_of_two(exits.exponent - exponent));
        exits.exponent = exponent;
    }
    store(exits.mantissas,
          Paths::join(load(exits.mantissas), leaving * power_of_two(exponent - exits.exponent)));
}

template <class Layout, class Paths>
void forward_row(const Sweep& sweep, int32_t i, const Row& target, const Row& source,
                 ExitLanes* exits) {
    const Layout layout{*sweep.chain};
    const int matches = layout.matches, gaps = layout.gaps, states = layout.states;
    const int first_y = matches + gaps;
    const Row row = target, row_above = source;  // copies, which the stores below cannot change
    const Track x = sweep.x, y = sweep.y;
    const MatchOdds* const odds = sweep.emissions + x.code[i] * matches;

    // What flows into each X gap from the strip above, and into each Y gap from the last strip.
    Floats x_inflow[Layout::kCapacity], y_inflow[Layout::kCapacity];
    Strip above(row_above, row.strips.begin, states);
    FOR_STATES(gap, 0, gaps) {
        x_inflow[gap] = inflow<Paths>(layout, above, 0, states, matches + gap);
        y_inflow[gap] = Floats{};
    }
    int32_t left_exponent = kEmptyExponent;
    float* out = row.mantissas;

    // No core begins in a strip that has this exponent, or a higher one.
    int32_t too_high = x.entry[i - 1] + x.entry[i] > 0 ? kFlankNegligibleBits : INT32_MIN;
    if (sweep.origin && i == 0) too_high = INT32_MAX;
    int64_t j = i + sweep.phase + row.strips.begin * kLanes;  // of the first lane

    for (int32_t strip = row.strips.begin; strip < row.strips.end; ++strip, j += kLanes) {
        const Strip above_right(row_above, strip + 1, states);
        int32_t exponent = working_exponent(above.exponent, above_right.exponent, left_exponent);
        bool is_origin = false, enters = false;
        float from_flank = 0;
        if (exponent < too_high) {
            is_origin = sweep.origin && j <= 0;
            enters = lanes_above(load(y.entry + j - 1) + load(y.entry + j), 0);
            if (enters || is_origin) exponent = max(exponent, -kFlankHeadroomBits);
            from_flank = power_of_two(min(-exponent, kFlankHeadroomBits));
        }
        const float from_above = power_of_two(above.exponent - exponent),
                    from_right = power_of_two(above_right.exponent - exponent),
                    from_left = power_of_two(left_exponent - exponent);

        // (1) Matches.
        Floats value[Layout::kCapacity], context[Layout::kCapacity], plain[Layout::kCapacity];
        emit_matches(layout, odds, x, i, y, j, context, plain);
        FOR_STATES(to, 0, matches)
            value[to] = Paths::join(inflow<Paths>(layout, above, 0, matches, to) * context[to],
                                    inflow<Paths>(layout, above, matches, states, to) * plain[to]);
        if (CPALIGN_RARELY(above.exponent != exponent)) {
            FOR_STATES(to, 0, matches) value[to] *= from_above;
            FOR_STATES(gap, 0, gaps) x_inflow[gap] *= from_above;
        }

        // (2) X gaps. The last lane's cell lies below the first lane of the next strip.
        if (above_right.is_empty()) {
            FOR_STATES(gap, 0, gaps) {
                value[matches + gap] = shift<kDown>(x_inflow[gap]);
                x_inflow[gap] = Floats{};
            }
        } else {
            FOR_STATES(gap, 0, gaps) {
                const Floats next = inflow<Paths>(layout, above_right, 0, states, matches + gap);
                value[matches + gap] = shift<kDown>(x_inflow[gap], next * from_right);
                x_inflow[gap] = next;
            }
        }

        Floats opened[Layout::kCapacity];  // the Y gaps that these cells open
        if (enters) {
            const float start_above = x.entry[i - 1] * from_flank;
            const Floats diagonal = load(y.entry + j - 1) * start_above,
                         up = load(y.entry + j) * start_above;
            FOR_STATES(to, 0, matches)
                value[to] =
                    Paths::join(value[to], diagonal * layout.chance(states, to) * plain[to]);
            FOR_STATES(to, matches, first_y)
                value[to] = Paths::join(value[to], up * layout.chance(states, to));
        }
        if (!Layout::unit_gaps)
            FOR_STATES(to, matches, first_y) value[to] *= x.gap[i];
        if (CPALIGN_RARELY(is_origin)) {
            const Floats at_origin = lane_numbers() == int32_t(-j) ? Floats{} + 1 : Floats{};
            FOR_STATES(to, 0, first_y) value[to] = at_origin * (sweep.origin[to] * from_flank);
        }
        FOR_STATES(gap, 0, gaps)
            opened[gap] = inflow<Paths>(layout, value, 0, first_y, first_y + gap);
        Floats start{};
        if (enters) {
            start = load(y.entry + j) * (x.entry[i] * from_flank);
            FOR_STATES(gap, 0, gaps)
                opened[gap] =
                    Paths::join(opened[gap], start * layout.chance(states, first_y + gap));
        }

        FOR_STATES(state, 0, first_y) store(out + state * kLanes, value[state]);
        // `start` may have opened a gap into the next strip.
        Floats total = Paths::join(joined<Paths>(value, 0, first_y), start);

        // (3) Y gaps.
        FOR_STATES(gap, 0, gaps) {
            const GapRun<Paths, kUp> y_gap(layout, gap, opened[gap], y_inflow[gap] * from_left,
                                           load(y.gap + j));
            store(out + (first_y + gap) * kLanes, y_gap.stepped);
            total = Paths::join(total, y_gap.stepped);
            y_inflow[gap] = y_gap.last();
        }
        if (needs_rescaling(total)) {
            const float factor = rescale(total, exponent);
            multiply(out, states, factor);
            FOR_STATES(gap, 0, gaps) y_inflow[gap] *= factor;
        }

        // (4) The core may end here.
        if (exits && exponent > exits->exponent - kFloatBias)
            add_exits<Paths>(layout, out, load(y.exit + j) * x.exit[i], exponent, *exits);

        out += states * kLanes;
        row.exponents[strip - row.strips.begin] = left_exponent = exponent;
        above = above_right;
    }
}

}  // namespace
}  // namespace cpalign
