// A Gibbs move that redraws the part of a path inside a window of x.
//
// The window is chosen without looking at the path. The columns up to the base before it, and from
// the base after it, stay as they are, states included; what lies between is drawn from its exact
// conditional law. So the move leaves the posterior invariant.
#pragma once

#include "traceback.hpp"

namespace cpalign {

inline void redraw_window(const Region& whole, const Band& band, int32_t length, Random random,
                          Runtime& runtime, Path& path) {
    // Windows hang over both ends, so that every base is redrawn as often as any other.
    const Hmm& hmm = whole.hmm;
    const int32_t n = whole.size().i;
    const int32_t offset = int32_t(random.uniform() * (n + length)) - length;
    const int32_t before = std::max(offset + 1, 0),
                  after = std::min<int64_t>(offset + length + 2, n + 1);

    // Columns [0, head) and [tail, size) are kept. The box includes the column of `after`.
    Box box{{0, 0}, whole.size()};
    Ends ends = Ends::of(hmm);
    ends.may_be_unrelated = false;
    size_t head = 0, tail = path.states.size();
    Point at = path.begin;
    for (size_t column = 0; column < path.states.size(); ++column) {
        const int state = path.states[column];
        at = at + hmm.step(state);
        if (!hmm.step(state).i) continue;
        if (at.i == before) box.begin = at, head = column + 1, ends.first_state = state;
        if (at.i == after) box.end = at, tail = column + 1, ends.last_state = state;
    }
    if (path.states.empty() || after <= path.begin.i || before > at.i) return;  // all in a flank

    ends.free_start &= ends.first_state == kAnyState;
    ends.free_end &= ends.last_state == kAnyState;
    if (ends.free_start) box.begin = {before, band.rows[before].begin};
    if (ends.free_end) box.end = {after - 1, band.rows[after - 1].end - 1};

    // The path may run in the cells that a pass adds to the band to fill its strips.
    if (!leads_to(box.begin, box.end)) return;
    const Region region(Outline{hmm, whole.pair, box + whole.box.begin, ends});
    const Band part = band.within(box);
    ForwardPass forward(region, part, ForwardPass::kSum, runtime);
    const bool can_end =
        ends.last_state == kAnyState || forward.mantissa(box.size(), ends.last_state) > 0;
    if (forward.total().is_zero() || !can_end)
        return;  // the model has changed, and forbids the path
    Path drawn = Traceback(forward, 1, random.fork(0)).run()[0];
    if (head == 0) path.begin = box.begin + drawn.begin, path.first_state = drawn.first_state;
    path.states.erase(path.states.begin() + head, path.states.begin() + tail);
    path.states.insert(path.states.begin() + head, drawn.states.begin(), drawn.states.end());
}

}  // namespace cpalign
