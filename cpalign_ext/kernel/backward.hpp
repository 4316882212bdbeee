// One row of the backward recurrence, equation (5) in docs/algorithms.md, joined at once with the
// forward row into posteriors or counts.
#pragma once

#include "layouts.hpp"
#include "y_gaps.hpp"

namespace cpalign {
namespace {

// For each state: the step from a cell into it, without the transition, times all that follows.
template <class Layout>
struct Onward {
    Floats after_match[Layout::kCapacity], after_gap[Layout::kCapacity];

    CPALIGN_INLINE Floats operator()(const Layout& layout, int from, int to) const {
        return to < layout.matches && from < layout.matches ? after_match[to] : after_gap[to];
    }
    // Adds the steps from state `from` into states [begin, end).
    CPALIGN_INLINE void add(const Layout& layout, int from, int begin, int end,
                            Floats& total) const {
        FOR_STATES(to, begin, end) {
            const int twin = from < layout.matches ? layout.twin(to) : kNoTwin;
            if (!layout.links(from, to) || (twin != kNoTwin && twin < to)) continue;
            const Floats next = (*this)(layout, from, to);
            total += (twin == kNoTwin ? next : next + after_gap[twin]) * layout.chance(from, to);
        }
    }
};

// What turns the product of a forward and a backward mantissa into a probability.
CPALIGN_INLINE float mass_scale(const RowMass& mass, int32_t forward, int32_t backward) {
    constexpr int kMostBits = 76;  // so that a mantissa times the scale stays finite
    const int64_t bits = int64_t(forward) + backward - mass.exponent;
    return bits < -kFloatBias ? 0 : power_of_two(min(bits, kMostBits)) * mass.scale;
}

// Strips come by descending j.
CPALIGN_INLINE void extend(Extent& extent, unsigned lanes, int32_t j) {
    if (lanes == 0) return;
    if (extent.begin == extent.end) extent.end = j + 32 - __builtin_clz(lanes);
    extent.begin = j + __builtin_ctz(lanes);
}

// Lists the cells whose `match_mass` passes the threshold, each with a value from every plane.
CPALIGN_INLINE void list_cells(RowMass& mass, Floats match_mass, int32_t j, const Floats* planes,
                               int count) {
    unsigned lanes = lanes_above(match_mass, mass.list_above);
    if (lanes == 0) return;
    alignas(64) float values[2 * kMaxMatchStates][kLanes];
    FOR_STATES(plane, 0, count) store(values[plane], planes[plane]);
    int32_t listed = mass.listed;
    for (int lane; lanes; lanes ^= 1u << lane, ++listed) {
        lane = 31 - __builtin_clz(lanes);
        mass.listed_j[listed] = j + lane;
        FOR_STATES(plane, 0, count) mass.listed_mass[listed * count + plane] = values[plane][lane];
    }
    mass.listed = listed;
}

// Expected counts of the steps that leave these cells. `before` is forward, scaled for `onward`;
// its last entry, for "start", counts only if the core `enters` here.
template <class Layout>
CPALIGN_INLINE void count_steps(const Layout& layout, const Floats* before, bool enters,
                                const Onward<Layout>& onward, int32_t j, RowMass& mass) {
    const int matches = layout.matches, states = layout.states, start = states;
    float* const totals = mass.steps;
    FOR_STATES(from, 0, states)
        FOR_STATES(to, 0, states)
            if (layout.links(from, to))
                add_to(totals + (from * states + to) * kLanes,
                       before[from] * onward(layout, from, to));
    if (enters)
        FOR_STATES(to, 0, states)
            add_to(totals + (start * states + to) * kLanes, before[start] * onward.after_gap[to]);

    Floats planes[2 * kMaxMatchStates], match_mass = Sum::none();
    FOR_STATES(to, 0, matches) {
        Floats after_match = Sum::none(), after_gap = before[start] * layout.chance(start, to);
        FOR_STATES(from, 0, states)
            if (layout.links(from, to))
                (from < matches ? after_match : after_gap) +=
                    before[from] * layout.chance(from, to);
        match_mass += planes[2 * to] = after_match * onward.after_match[to];
        match_mass += planes[2 * to + 1] = after_gap * onward.after_gap[to];
    }
    list_cells(mass, match_mass, j, planes, 2 * matches);
}

template <class Layout, bool Counts>
void backward_row(const Sweep& sweep, int32_t i, Row& target, int32_t needed, const Row& source,
                  const Row& forward_row, bool exits, RowMass& mass) {
    const Layout layout{*sweep.chain};
    const int matches = layout.matches, gaps = layout.gaps, states = layout.states;
    const int first_y = matches + gaps;
    const Row row = target, row_below = source;  // copies, which the stores below cannot change
    const Track x = sweep.x, y = sweep.y;
    const MatchOdds* const odds = sweep.emissions + x.code[i + 1] * matches;

    Floats y_right[Layout::kCapacity];  // each Y gap's value in the cell after the strip
    FOR_STATES(gap, 0, gaps) y_right[gap] = Floats{};
    int32_t right_exponent = kEmptyExponent;
    Floats x_mass{};
    Extent live{}, kept{};
    mass.listed = 0;

    int32_t strip = row.strips.end;
    Strip below(row_below, strip - 1, states);
    for (bool goes_on = true; goes_on && strip > row.strips.begin;) {
        const int64_t j = i + sweep.phase + --strip * kLanes;  // of the first lane
        const Strip below_left(row_below, strip - 1, states), forward(forward_row, strip, states);
        int32_t exponent = working_exponent(below.exponent, below_left.exponent, right_exponent);
        Floats leaving{};
        if (exits && exponent < kFlankNegligibleBits) {
            leaving = load(y.exit + j) * x.exit[i];
            if (lanes_above(leaving, 0)) exponent = max(exponent, -kFlankHeadroomBits);
            leaving *= power_of_two(min(-exponent, kFlankHeadroomBits));
        }
        const float from_below = power_of_two(below.exponent - exponent),
                    from_left = power_of_two(below_left.exponent - exponent),
                    from_right = power_of_two(right_exponent - exponent);

        Onward<Layout> onward;
        Floats value[Layout::kCapacity];
        FOR_STATES(state, 0, first_y) value[state] = below[state];
        if (CPALIGN_RARELY(below.exponent != exponent))
            FOR_STATES(state, 0, first_y) value[state] *= from_below;
        emit_matches(layout, odds, x, i + 1, y, j + 1, onward.after_match, onward.after_gap);
        FOR_STATES(to, 0, matches) {
            onward.after_match[to] *= value[to];
            onward.after_gap[to] *= value[to];
        }
        FOR_STATES(to, matches, first_y) {
            onward.after_gap[to] = shift<kUp>(value[to], below_left[to] * from_left);
            if (!Layout::unit_gaps) onward.after_gap[to] *= x.gap[i + 1];
        }

        // Y gaps come first, since the other states may step into them.
        FOR_STATES(from, 0, states)
            value[from] = layout.ends_freely(from) ? leaving : leaving * layout.chain.ending[from];
        Floats total = Sum::none();
        FOR_STATES(gap, 0, gaps) {
            const int state = first_y + gap;
            onward.add(layout, state, 0, first_y, value[state]);
            const GapRun<Sum, kDown> y_gap(layout, gap, value[state], y_right[gap] * from_right,
                                           load(y.gap + j + 1));
            onward.after_gap[state] = y_gap.stepped;
            y_right[gap] = y_gap.last();
            total += value[state] = y_gap.run;
        }
        FOR_STATES(from, 0, first_y) {
            onward.add(layout, from, 0, states, value[from]);
            total += value[from];
        }
        if (needs_rescaling(total)) {
            const float factor = rescale(total, exponent);
            FOR_STATES(state, 0, states) value[state] *= factor, onward.after_gap[state] *= factor;
            FOR_STATES(state, 0, matches) onward.after_match[state] *= factor;
            FOR_STATES(gap, 0, gaps) y_right[gap] *= factor;
        }
        const int64_t place = strip - row.strips.begin;
        FOR_STATES(state, 0, states)
            store(row.mantissas + (place * states + state) * kLanes, value[state]);
        row.exponents[place] = right_exponent = exponent;
        below = below_left;

        const float scale = mass_scale(mass, forward.exponent, exponent);
        Floats in_match = Sum::none(), in_x = in_match, in_y = in_match;
        FOR_STATES(state, 0, states)
            (state < matches   ? in_match
             : state < first_y ? in_x
                               : in_y) += forward[state] * value[state];
        in_match *= scale, in_x *= scale, in_y *= scale;
        const Floats in_cell = in_match + in_x + in_y;
        extend(live, lanes_above(in_cell, mass.live_above), j);
        goes_on = strip > needed || in_y[0] > mass.live_above;
        if (Counts) {
            x_mass += in_x;
            add_to(mass.y_mass + j, in_y);
            Floats before[Layout::kCapacity + 1];
            FOR_STATES(state, 0, states) before[state] = forward[state] * scale;
            const float start_scale = sweep.origin ? 0 : mass_scale(mass, 0, exponent);
            before[states] = load(y.entry + j) * (x.entry[i] * start_scale);
            count_steps(layout, before, start_scale > 0, onward, j, mass);
        } else {
            x_mass += in_match;
            add_to(mass.y_mass + j, in_match);
            store(mass.cell_mass + (j - mass.first_j), in_cell);
            extend(kept, lanes_above(in_cell, mass.keep_above), j);
            list_cells(mass, in_match, j, &in_match, 1);
        }
    }
    mass.x_mass = across_lanes<Sum>(x_mass);
    mass.live = live, mass.kept = kept;
    const int64_t skipped = strip - row.strips.begin;
    target = {row.mantissas + skipped * states * kLanes, row.exponents + skipped,
              Extent{strip, row.strips.end}};
}

}  // namespace
}  // namespace cpalign
