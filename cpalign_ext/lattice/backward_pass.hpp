// The backward pass, which hands each anti-diagonal's output to a collector.
//
// It knows each cell's posterior as it goes, so it follows only the cells that hold mass. That is
// no heuristic: the error of any posterior is at most the mass that was left behind.
#pragma once

#include <limits>
#include <vector>

#include "forward_pass.hpp"

namespace cpalign {

// A value for each position of x and of y, from 1. Padded, and y reversed, for the kernels.
class BaseMass {
   public:
    BaseMass() = default;
    explicit BaseMass(Point size)
        : m_(size.j), x_(size.i + 2 + kMaxLanes), y_(size.j + 2 + kMaxLanes) {}

    float& x(int32_t i) { return x_[i]; }
    float& y(int32_t j) { return y_[m_ - j]; }
    float x(int32_t i) const { return x_[i]; }
    float y(int32_t j) const { return y_[m_ - j]; }

   private:
    int32_t m_ = 0;
    std::vector<float> x_, y_;
};

// The two passes round differently, by parts in a billion a column: half a percent over a megabase.
// But a core that is certain crosses every anti-diagonal, landing on it or stepping over it with a
// match. So now and then that mass is measured, and if it misses 1 by no more than rounding, it is
// made 1.
class DriftGuard {
   public:
    void observe(int64_t d, const Hmm& hmm, const Antidiagonal& forward,
                 const Antidiagonal& backward, BackwardOutput& output) {
        if (d < kInterval || d % kInterval > 1) return;
        const bool is_cut = d % kInterval == 0;
        for (int32_t i = backward.first; i < backward.first + backward.size; ++i) {
            double product = 0;
            for (int state = 0; state < (is_cut ? hmm.states() : hmm.tables.matches); ++state)
                product += double(mantissa(forward, i, state)) * mantissa(backward, i, state);
            const int64_t power = int64_t(exponent(forward, i)) + exponent(backward, i);
            crossing_ +=
                Scaled(product * output.scale, power).in_units(output.exponent - kExponentBias);
        }
        if (!is_cut) return;
        if (std::abs(crossing_ - 1) < kRounding) output.scale /= crossing_;
        crossing_ = 0;
    }

   private:
    static constexpr int64_t kInterval = 1024;
    static constexpr double kRounding = 2e-5;
    double crossing_ = 0;
};

// The cells through which a path can lead to mass on the last two anti-diagonals that were swept.
class Frontier {
   public:
    void observe(const Antidiagonal& antidiagonal, Extent live_offsets) {
        far_ = near_;
        near_ = live_offsets.end == 0 ? kNone
                                      : Extent{antidiagonal.first + live_offsets.begin,
                                               antidiagonal.first + live_offsets.end};
        swept_ = {antidiagonal.first, antidiagonal.first + antidiagonal.size};
    }

    // Empty when all the mass has gone into the left flanks.
    Extent next() const {
        const Extent live{std::min(near_.begin, far_.begin), std::max(near_.end, far_.end - 1)};
        return overlap({live.begin - 1, live.end}, {swept_.begin - 1, swept_.end});
    }

   private:
    static constexpr Extent kNone{std::numeric_limits<int32_t>::max(), 0};
    Extent near_ = kNone, far_ = kNone, swept_{};
};

// For `negligible`, where even a cell without mass needs its value.
constexpr float kSweepAll = 0;

// Calls collect(d, forward anti-diagonal, backward anti-diagonal) from the last anti-diagonal with
// mass to the first, with `output` filled by `sweeps`. The caller sets the output's thresholds, and
// its transitions for counts. Cells with a `negligible` share of the paths that have a core are
// left behind.
template <class Collect>
void run_backward(ForwardPass& forward, Sweeps<BackwardAntidiagonal> sweeps, int match_planes,
                  float negligible, BackwardOutput& output, BaseMass& mass, Collect collect) {
    const Region& region = forward.region;
    const Band& band = forward.band;
    const AntidiagonalShape shape{forward.kernel.lanes, 1 + region.hmm.states()};
    const int64_t widest = shape.stride(band.widest());
    const Buffer match_mass(match_planes * widest);
    std::vector<int32_t> listed(widest);
    output.match_mass = match_mass.data();
    output.listed = listed.data();

    const Scaled total = forward.total();
    output.scale = total.is_zero() ? 0 : (1 - forward.unrelated_prior()) / total.mantissa;
    output.exponent = total.exponent + kExponentBias;

    output.live_above = total.is_zero() ? 0 : negligible * (forward.weighted_homologous() / total);

    // Mass can appear anywhere on an anti-diagonal where the core may end, so those anti-diagonals
    // are swept whole.
    AntidiagonalRange whole{region.last_antidiagonal(), band.antidiagonals()};
    if (region.ends.free_end) whole = forward.exits().antidiagonals_above(negligible);
    if (negligible == kSweepAll) whole = {0, band.antidiagonals()};

    AntidiagonalRing ring(shape, band, region.box.size().i);
    for (int64_t d = std::min(whole.end + 1, region.last_antidiagonal()); d >= whole.end; --d)
        ring.skip(band.antidiagonal(d));
    Sweep sweep = region.sweep();
    Frontier frontier;
    DriftGuard guard;
    for (int64_t d = whole.end - 1; d >= 0; --d) {
        const Extent cells =
            whole.holds(d) ? band.antidiagonal(d) : overlap(band.antidiagonal(d), frontier.next());
        if (cells.begin >= cells.end) break;
        forward.reach(d, cells);
        forward.prefetch_for(d);
        ring.move_to(cells);
        sweep.exits = whole.holds(d) && region.exits_at(d);
        output.x_mass = &mass.x(ring.current.first);
        output.y_mass = &mass.y(d - ring.current.first);
        sweep_for(sweeps, shape.lanes, ring.current, ring.near, ring.far, forward.antidiagonal(d))(
            sweep, d, ring.current, ring.near, ring.far, forward.antidiagonal(d), output);
        collect(d, forward.antidiagonal(d), ring.current);
        frontier.observe(ring.current, output.live);
        guard.observe(d, region.hmm, forward.antidiagonal(d), ring.current, output);
        if (d % kDrainInterval == 0) forward.runtime().throw_if_stopped();
    }
}

}  // namespace cpalign
