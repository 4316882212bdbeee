// The forward pass over a band, whose rows can be read again from the last to the first.
//
// A small band is kept whole. A large one is cut into blocks, and only the two rows before each
// block are kept; the block is computed again when it is asked for, and only as widely.
//
//     rows     0 ......... a-2 a-1 | a ......... b-2 b-1 | b ......... last
//     kept                  *   *                 *   *    * * * * * * * *
#pragma once

#include <optional>
#include <vector>

#include "exits.hpp"
#include "region.hpp"
#include "rows.hpp"
#include "runtime.hpp"
#include "scaled.hpp"

namespace cpalign {

// Rows between moves of the kernels' float totals into doubles, and between looks at the stop flag.
constexpr int kDrainInterval = 64;

// In floats: a band that is not worth checkpoints, and the least block.
constexpr int64_t kKeepWhole = 4 << 20, kFitsCache = 128 << 10;

// The floats that a block may hold, from the sums of the rows' sizes and of their squares. A block
// and the checkpoints together are least when they are equal.
inline int64_t block_capacity(double total_floats, double squares) {
    if (total_floats <= kKeepWhole) return kKeepWhole;
    return std::max<int64_t>(kFitsCache, std::sqrt(2 * squares));
}

// About what the passes over a whole lattice reserve, for a check before any work starts.
inline double whole_lattice_bytes(int64_t n, int64_t m, int states) {
    const double planes = states + 2, shorter = std::min(n, m) + kMaxLanes,
                 longer = std::max(n, m) + kMaxLanes;
    const double floats = planes * shorter * longer, widest = planes * shorter;
    const double squares = widest * widest * (longer - shorter / 3);
    return 2.0 * sizeof(float) * std::min<double>(floats, block_capacity(floats, squares));
}

inline const Kernel& kernel_for(const Model& model, const Band& band) {
    return band.cells() < model.slim_kernel.lanes * band.rows() ? model.slim_kernel : model.kernel;
}

class ForwardPass {
   public:
    enum Purpose { kTotalOnly, kSum, kViterbi };

    const Region& region;
    const Band& band;
    const Purpose purpose;
    const Kernel& kernel = kernel_for(region.model, band);

    ForwardPass(const Region& over, const Band& on, Purpose why, Runtime& runtime)
        : region(over),
          band(on),
          purpose(why),
          runtime_(runtime),
          shape_{kernel.lanes, 1 + region.model.states() + region.ends.free_start},
          sweeps_(why == kViterbi ? kernel.viterbi : kernel.forward),
          exits_(why == kViterbi) {
        if (purpose == kTotalOnly) {
            run_in_ring(band.rows());
            return;
        }
        plan_blocks();
        run_in_ring(starts_[starts_.size() - 2]);
        compute_block(starts_.size() - 2, region.last_row(), band.row(region.last_row()), true);
    }

    // Odds against the background of the paths with a core: all of them, or the best.
    Scaled homologous() const { return exits_.total(); }
    Scaled weighted_homologous() const { return homologous() * (1 - unrelated_prior()); }
    double unrelated_prior() const {
        return region.ends.may_be_unrelated ? region.model.unrelated_prior : 0;
    }
    // With the path that has no core.
    Scaled total() const { return weighted_homologous() + Scaled(unrelated_prior()); }

    const Exits& exits() const { return exits_; }

    bool has(int64_t d) const { return d >= starts_[block_]; }
    // Makes these cells of row d readable, and those of the two rows before it that lead to them.
    // Later calls may ask only for cells that lead to these.
    void reach(int64_t d, Extent cells) {
        if (has(d)) return;
        size_t block = block_;
        while (d < starts_[block]) --block;
        compute_block(block, d, cells, false);
    }
    const Row& row(int64_t d) const { return rows_[d - starts_[block_] + 2]; }

    // Going down, a few rows ahead of the reader: the processor does not foresee that order.
    void prefetch_for(int64_t d) const {
        constexpr int kRowsAhead = 4, kLine = 16;
        if (d - kRowsAhead < starts_[block_]) return;
        const Row& later = row(d - kRowsAhead);
        for (int64_t at = 0; later.stride <= 4 * kLine && at < shape_.planes * later.stride;
             at += kLine)
            __builtin_prefetch(later.planes + at);
    }

    Runtime& runtime() const { return runtime_; }

   private:
    Runtime& runtime_;
    const RowShape shape_;
    const Sweeps<ForwardRow> sweeps_;
    const FlushSubnormals flush_{};

    std::vector<int64_t> starts_{0};    // of each block, then the number of rows
    std::vector<int64_t> saved_at_{0};  // where each block's checkpoint starts, then their size
    std::optional<Runtime::Reservation> reservation_;
    std::optional<Buffer> checkpoints_, block_memory_;
    size_t block_ = 0;
    std::vector<Row> rows_;  // the checkpoint, then the block

    Exits exits_;

    int64_t floats_of(int64_t d) const { return d < 0 ? 0 : shape_.floats(band.size(d)); }

    void plan_blocks() {
        int64_t total = 0, largest = 0, used = 0, saved = 0;
        double squares = 0;
        for (int64_t d = 0; d < band.rows(); ++d) total += floats_of(d);
        for (int64_t d = 0; d < band.rows() && total > kKeepWhole; ++d)
            squares += double(floats_of(d)) * floats_of(d);
        const int64_t capacity = block_capacity(total, squares);
        if (total <= capacity) largest = total;
        for (int64_t d = 0; d < band.rows() && total > capacity; ++d) {
            if (used + floats_of(d) > capacity && d >= starts_.back() + 2) {
                used = floats_of(d - 2) + floats_of(d - 1);
                starts_.push_back(d);
                saved_at_.push_back(saved);
                saved += used;
            }
            largest = std::max(largest, used += floats_of(d));
        }
        starts_.push_back(band.rows());
        saved_at_.push_back(saved);
        const int64_t rings = 10 * shape_.floats(band.widest());
        reservation_.emplace(runtime_, sizeof(float) * (saved + largest + rings));
        checkpoints_.emplace(saved);
        block_memory_.emplace(largest);
    }

    void run_in_ring(int64_t rows) {
        if (rows == 0) return;
        RowRing ring(shape_, band, 0);
        size_t next_block = 1;
        for (int64_t d = 0; d < rows; ++d) {
            const int64_t end = checkpoints_ ? starts_[next_block] : rows - 1;
            if (const int count = std::min<int64_t>(kLongestLeap, end - d);
                is_worth_a_leap(d, count)) {
                leap(ring, d, count);
                d += count - 1;
            } else {
                ring.move_to(band.row(d));
                compute_row(d, ring.current, ring.near, ring.far, true);
            }
            if (checkpoints_ && d + 1 == starts_[next_block]) {
                float* into = checkpoints_->data() + saved_at_[next_block++];
                into = std::copy_n(ring.near.planes, floats_of(d - 1), into);
                std::copy_n(ring.current.planes, floats_of(d), into);
            }
        }
    }

    // A leap also computes the cells between the band's slanted edges and its upright strips.
    bool is_worth_a_leap(int64_t d, int count) const {
        return purpose != kViterbi && count >= kLongestLeap / 4 && band.size(d) >= 2 * count;
    }

    void leap(RowRing& ring, int64_t d, int count) {
        Leap rows{d, count, &band.begin[d], &band.end[d], ring.current, ring.near, {}, {}};
        ring.move_to(band.row(d + count - 2)), ring.move_to(band.row(d + count - 1));
        rows.last = ring.current, rows.before_last = ring.near;
        kernel.leap(region.sweep(), rows, region.ends.free_end ? &exits_.lanes : nullptr);
        if (region.ends.free_end) exits_.drain(d + count);
        runtime_.throw_if_stopped();
    }

    // As far as these cells of row `last` need.
    void compute_block(size_t block, int64_t last, Extent cells, bool first_time) {
        block_ = block;
        float* at = block_memory_->data();
        const float* const saved = checkpoints_->data();
        std::copy(saved + saved_at_[block], saved + saved_at_[block + 1], at);
        rows_.resize(last - starts_[block] + 3);
        Row* row = rows_.data();
        for (int64_t d = starts_[block] - 2; d < starts_[block]; at += floats_of(d++))
            *row++ = d < 0 ? empty_row(0) : shape_.place(band.row(d), at);
        for (int64_t d = starts_[block]; d <= last; ++d, ++row) {
            *row = shape_.place(
                overlap(band.row(d), {int32_t(cells.begin - (last - d)), cells.end}), at);
            compute_row(d, row[0], row[-1], row[-2], first_time);
            at += shape_.planes * row->stride;
        }
    }

    void compute_row(int64_t d, const Row& row, const Row& near, const Row& far, bool first_time) {
        const bool exits = first_time && region.exits_at(d);
        if (d == 0 && !region.ends.free_start) {
            pin_origin(row, exits);
        } else {
            sweep_for(sweeps_, kernel.lanes, row, near, far)(region.sweep(), d, row, near, far,
                                                             exits ? &exits_.lanes : nullptr);
        }
        if (d % kDrainInterval == 0 || d == region.last_row()) {
            if (exits) exits_.drain(d + 1);
            runtime_.throw_if_stopped();
        }
    }

    void pin_origin(const Row& row, bool exits) {
        std::fill_n(row.planes, floats_of(0), 0.0f);
        __builtin_memcpy(row.planes, &kExponentBias, sizeof kExponentBias);
        const int matches = region.model.tables.matches, first = region.ends.first_state;
        for (int state = 0; state < region.model.states(); ++state) {
            const float chance =
                first == kAnyState ? (state < matches) / float(matches) : state == first;
            mantissa(row, 0, state) = chance;
            if (exits) exits_.add(Scaled(chance * region.exit_weight({0, 0})), 1);
        }
    }
};

}  // namespace cpalign
