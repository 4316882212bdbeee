// The backward pass, which hands what it finds on each row to a collector.
//
// It knows each cell's posterior as it goes, so it follows only the cells that hold mass. That is
// no heuristic: the error of any posterior is at most the mass that was left behind.
#pragma once

#include <vector>

#include "forward_pass.hpp"

namespace cpalign {

// A value for each position of x and of y, from 1. Those of y are padded for the kernels.
class BaseMass {
   public:
    BaseMass() = default;
    explicit BaseMass(Point size)
        : y_origin_(size.i + 1 + kMaxLanes), values_(y_origin_ + size.j + 1 + kMaxLanes) {}

    float& x(int32_t i) { return values_[i]; }
    float& y(int32_t j) { return values_[y_origin_ + j]; }
    float x(int32_t i) const { return values_[i]; }
    float y(int32_t j) const { return values_[y_origin_ + j]; }
    float& on(Axis axis, int32_t position) { return axis == &Point::i ? x(position) : y(position); }
    float on(Axis axis, int32_t position) const {
        return axis == &Point::i ? x(position) : y(position);
    }

    // This becomes own_weight * this + weight * other.
    void mix(float own_weight, const BaseMass& other, float weight) {
        for (size_t k = 0; k < values_.size(); ++k)
            values_[k] = own_weight * values_[k] + weight * other.values_[k];
    }

   private:
    int64_t y_origin_ = 0;
    std::vector<float> values_;
};

// Removes rounding drift. The two passes differ by parts in a billion in each column, which makes
// half a percent over a megabase. But an alignment that is certain enters every row exactly once,
// in a match or an X gap. So that mass is measured now and then, and scaled to 1 if it is within
// rounding of it.
inline void correct_drift(const ForwardPass& forward, int32_t i, const Row& backward,
                          RowMass& mass) {
    constexpr int32_t kInterval = 512;
    constexpr double kRounding = 2e-5;
    if (i == 0 || i % kInterval != 0) return;
    const StripGrid& grid = forward.grid;
    double entering = 0;
    for (int32_t strip = backward.strips.begin; strip < backward.strips.end; ++strip) {
        const Point first{i, grid.cells_of(i, {strip, strip}).begin};
        double product = 0;
        for (int state = 0; state < forward.region.hmm.first_y_state(); ++state)
            for (Point at = first; at.j < first.j + grid.lanes; ++at.j)
                product += double(forward.mantissa(at, state)) * grid.mantissa(backward, at, state);
        entering +=
            Scaled(product * mass.scale, forward.exponent(first) + grid.exponent(backward, first))
                .in_units(mass.exponent);
    }
    if (std::abs(entering - 1) < kRounding) mass.scale /= entering;
}

// As `negligible`, this leaves no cell behind.
constexpr float kSweepAll = 0;

// Calls collect(i, backward row) for each row with mass, from the last to the first. `kernel` fills
// `mass`, given that the pair is homologous. The caller sets its thresholds, and its `steps` for
// counts. Cells with less mass than `negligible` are not followed.
template <class Collect>
void run_backward(ForwardPass& forward, BackwardRow kernel, int listed_planes, float negligible,
                  RowMass& mass, BaseMass& by_base, Collect collect) {
    const Region& region = forward.region;
    const StripGrid& grid = forward.grid;
    const Scaled total = forward.exits().total();
    if (total.is_zero()) return;
    mass.scale = 1 / total.mantissa;
    mass.exponent = total.exponent;
    mass.live_above = negligible;

    const int64_t widest = forward.most_strips() * grid.lanes;
    const Buffer<float> listed_mass(listed_planes * widest), cell_mass(widest);
    const Buffer<int32_t> listed_j(widest);
    mass.listed_mass = listed_mass.data();
    mass.listed_j = listed_j.data();
    mass.y_mass = &by_base.y(0);

    // Mass can appear anywhere on a row where the core may end, so those rows are swept whole.
    const Extent ending = region.ends.free_end ? forward.exits().rows_above(negligible)
                                               : Extent{forward.last_row(), forward.last_row() + 1};
    const Extent whole = negligible == kSweepAll ? Extent{0, forward.last_row() + 1} : ending;

    RowRing ring(grid, forward.most_strips());
    for (int32_t i = whole.end - 1; i >= 0; --i) {
        Extent strips = forward.strips(i);
        int32_t needed = strips.begin, last_j = region.size().j;
        if (!holds(whole, i)) {
            if (is_empty(mass.live)) break;  // all the mass has gone into the left flanks
            last_j = mass.live.end - 1;
            const Extent leading = grid.strips_of(i, {mass.live.begin - 1, mass.live.end});
            strips.end = std::min(strips.end, leading.end), needed = leading.begin;
            if (is_empty(strips)) break;
        }
        forward.reach(i, last_j);
        ring.move_to(strips);
        mass.cell_mass = cell_mass.data();
        mass.first_j = grid.cells_of(i, strips).begin;
        kernel(forward.sweep(), i, ring.current, needed, ring.previous, forward.row(i),
               holds(ending, i), mass);
        by_base.x(i) = mass.x_mass;
        collect(i, ring.current);
        correct_drift(forward, i, ring.current, mass);
        if (i % kDrainInterval == 0) forward.runtime().throw_if_stopped();
    }
}

}  // namespace cpalign
