// The backward pass, which hands each row's harvest to a collector.
#pragma once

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
// But a core that is certain crosses every row, landing on it or stepping over it with a match. So
// now and then that mass is measured, and if it misses 1 by no more than rounding, it is made 1.
class DriftGuard {
   public:
    void observe(int64_t d, const Model& model, const Row& forward, const Row& backward,
                 Harvest& harvest) {
        if (d < kInterval || d % kInterval > 1) return;
        const bool is_cut = d % kInterval == 0;
        for (int32_t i = forward.first; i < forward.first + forward.size; ++i) {
            double product = 0;
            for (int state = 0; state < (is_cut ? model.states() : model.tables.matches); ++state)
                product += double(mantissa(forward, i, state)) * mantissa(backward, i, state);
            const int64_t power = int64_t(exponent(forward, i)) + exponent(backward, i);
            crossing_ +=
                Scaled(product * harvest.scale, power).in_units(harvest.exponent - kExponentBias);
        }
        if (!is_cut) return;
        if (std::abs(crossing_ - 1) < kRounding) harvest.scale /= crossing_;
        crossing_ = 0;
    }

   private:
    static constexpr int64_t kInterval = 1024;
    static constexpr double kRounding = 2e-5;
    double crossing_ = 0;
};

// Calls collect(d, forward row, backward row) from the last row to the first, with `harvest` filled
// by `sweeps`. The caller sets the harvest's thresholds, and its transitions for counts.
template <class Collect>
void run_backward(ForwardPass& forward, Sweeps<BackwardRow> sweeps, int match_planes,
                  Harvest& harvest, BaseMass& mass, Collect collect) {
    const Region& region = forward.region;
    const RowShape shape{forward.kernel.lanes, 1 + region.model.states()};
    const int64_t widest = shape.stride(forward.band.widest());
    const Buffer match_mass(match_planes * widest);
    std::vector<int32_t> listed(widest);
    harvest.match_mass = match_mass.data();
    harvest.listed = listed.data();

    const Scaled total = forward.total();
    harvest.scale = total.is_zero() ? 0 : (1 - forward.unrelated_prior()) / total.mantissa;
    harvest.exponent = total.exponent + kExponentBias;

    RowRing ring(shape, forward.band, region.box.size().i);
    Sweep sweep = region.sweep();
    DriftGuard guard;
    for (int64_t d = region.last_row(); d >= 0; --d) {
        forward.reach(d);
        forward.prefetch_for(d);
        ring.move_to(d);
        sweep.exits = region.exits_at(d);
        harvest.x_mass = &mass.x(ring.current.first);
        harvest.y_mass = &mass.y(d - ring.current.first);
        sweep_for(sweeps, shape.lanes, ring.current, ring.near, ring.far)(
            sweep, d, ring.current, ring.near, ring.far, forward.row(d), harvest);
        collect(d, forward.row(d), ring.current);
        guard.observe(d, region.model, forward.row(d), ring.current, harvest);
        if (d % kDrainInterval == 0) forward.runtime().throw_if_stopped();
    }
}

}  // namespace cpalign
