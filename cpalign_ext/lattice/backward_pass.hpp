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
        if (d % kDrainInterval == 0) forward.runtime().throw_if_stopped();
    }
}

}  // namespace cpalign
