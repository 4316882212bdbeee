// Gaps that hold bases of y. Such a gap runs along its row, so each cell needs its neighbour:
//
//     run[l] = inflow[l] + stay[l] * run[l - 1]
//
// A prefix scan (Sklansky's) solves that for a whole vector in log2(lanes) steps. At each step,
// blocks of lanes are joined in twos, and the later block takes in the last lane of the earlier:
//
//     step 0   [a>b] [c>d]        step 1   [a b>c d]
//
// What the strip before carries over is added last, so that a strip need not wait long for it.
#pragma once

#include "strips.hpp"

namespace cpalign {
namespace {

constexpr int kSteps = __builtin_ctz(kLanes);

// Lanes in the order in which the gap meets them. The function is its own inverse.
template <Direction Towards>
constexpr int in_order(int lane) {
    return Towards == kUp ? lane : kLanes - 1 - lane;
}

// In each lane, the last value of the earlier block that is joined to it at this step. After the
// last step, that of the whole vector.
template <Direction Towards, int Step, int... Lane>
CPALIGN_INLINE Floats block_end(Floats value, std::integer_sequence<int, Lane...>) {
    constexpr int kBlock = 1 << Step;
    return pick<in_order<Towards>((in_order<Towards>(Lane) & -2 * kBlock) + kBlock - 1)...>(value);
}

// Factors as in `GapStays`, for a gap whose chance of staying differs from lane to lane.
template <Direction Towards, int Step = 0>
CPALIGN_INLINE void multiply_stays(Floats stay, Floats* factors) {
    if constexpr (Step == kSteps) {
        factors[Step] = stay;
    } else {
        const Ints is_later = (lane_numbers() & 1 << Step) != (Towards == kUp ? 0 : 1 << Step);
        factors[Step] = is_later ? stay : Floats{};
        stay = is_later ? stay * block_end<Towards, Step>(stay, kEachLane) : stay;
        multiply_stays<Towards, Step + 1>(stay, factors);
    }
}

template <class Paths, Direction Towards, int Step = 0>
CPALIGN_INLINE Floats scan(Floats run, Floats carried, const Floats* factors) {
    if constexpr (Step == kSteps) {
        return Paths::join(run, carried * factors[Step]);
    } else {
        run = Paths::join(run, block_end<Towards, Step>(run, kEachLane) * factors[Step]);
        return scan<Paths, Towards, Step + 1>(run, carried, factors);
    }
}

// One Y gap state on one strip.
template <class Paths, Direction Towards>
struct GapRun {
    Floats run;      // as in the equation above
    Floats stepped;  // the neighbour's run, times the odds of the base between them

    // `carried` is the `last()` of the strip before.
    template <class Layout>
    CPALIGN_INLINE GapRun(const Layout& layout, int gap, Floats inflow, Floats carried,
                          Floats odds) {
        Floats factors[kSteps + 1];
        if constexpr (Layout::unit_gaps) {
            const GapStays& stays = layout.chain.y_stays[gap][Towards];
            constexpr int kFirst = Towards == kUp ? 0 : kMaxLanes - kLanes;
            FOR_STATES(step, 0, kSteps) factors[step] = load(stays.at_step[step] + kFirst);
            factors[kSteps] = load(stays.carried + kFirst);
        } else {
            const int state = layout.matches + layout.gaps + gap;
            multiply_stays<Towards>(odds * layout.chance(state, state), factors);
        }
        run = scan<Paths, Towards>(inflow, carried, factors);
        stepped = shift<Towards>(run, carried);
        if (!Layout::unit_gaps) stepped *= odds;
    }

    // The run's last value, in every lane.
    CPALIGN_INLINE Floats last() const { return block_end<Towards, kSteps>(run, kEachLane); }
};

}  // namespace
}  // namespace cpalign
