// The forward pass over a band, whose rows can be read again from the last to the first.
//
// A small band is kept whole. A large one is checkpointed: it is cut into blocks, and only the row
// before each block is kept; the block is computed again when it is asked for.
//
//     rows     0 ......... a-1 | a ......... b-1 | b ......... last
//     kept                  *                 *    * * * * * * * *
//
// Where that does not fit, only every other checkpoint is kept, and those between are found again.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "base/runtime.hpp"
#include "base/scaled.hpp"
#include "exits.hpp"
#include "region.hpp"
#include "rows.hpp"

namespace cpalign {

// Rows between moves of the kernels' float totals into doubles, and between looks at the stop flag.
constexpr int kDrainInterval = 64;

// A band whose rows take up to this many bytes is kept whole.
constexpr double kKeepWhole = 4 << 20;

// The bytes that a block may hold, given the sum of the rows' bytes and of their squares. Memory is
// least when one block takes as much as all the checkpoints.
inline double block_capacity(double total, double squares) {
    constexpr double kFitsCache = 512 << 10;
    return total <= kKeepWhole ? total : std::max(kFitsCache, std::sqrt(squares));
}

// The rows that are needed besides the blocks: two for each pass, and one for what the backward
// pass lists.
constexpr int kWorkingRows = 5;

// About what the passes over a whole lattice reserve, for a check before any work starts.
inline double whole_lattice_bytes(int64_t n, int64_t m, int states) {
    const double row = sizeof(float) * (states + 1.0) * (m + 2 * kMaxLanes);
    return 2 * block_capacity(row * (n + 1), row * row * (n + 1)) + kWorkingRows * row;
}

class ForwardPass {
   public:
    enum Purpose { kTotalOnly, kSum, kViterbi };

    const Region& region;
    const Band& band;
    const Purpose purpose;
    const StripGrid grid;

    ForwardPass(const Region& over, const Band& on, Purpose why, Runtime& runtime)
        : region(over),
          band(on),
          purpose(why),
          grid(region.hmm.kernel.lanes, region.hmm.states(), band.main_diagonal),
          runtime_(runtime),
          sweep_(region.sweep()),
          exits_(why == kViterbi) {
        sweep_.phase = grid.phase;
        plan_blocks();
        const size_t last_block = starts_.size() - 2;
        run_in_ring(purpose == kTotalOnly ? last_row() + 1 : starts_[last_block]);
        if (purpose != kTotalOnly) compute_block(last_block, last_row(), region.size().j, true);
    }

    ~ForwardPass() {
        if (largest_ && block_memory_.bytes() <= kKeepWhole)
            spare_memory() = std::move(block_memory_);
    }

    // The odds of homology against the null, summed over the paths or, for Viterbi, of the best
    // one.
    Scaled homologous() const { return exits_.total() * region.left_out(); }
    // The odds of the pair: homologous or unrelated, each by its prior.
    Scaled total() const {
        return homologous() * (1 - region.unrelated_prior()) + Scaled(region.unrelated_prior());
    }
    // The posterior chance that the pair is homologous.
    double core_share() const {
        return total().is_zero() ? 0 : homologous() * (1 - region.unrelated_prior()) / total();
    }

    const ExitTotals& exits() const { return exits_; }
    const Sweep& sweep() const { return sweep_; }
    Runtime& runtime() const { return runtime_; }
    int32_t last_row() const { return region.size().i; }
    Extent strips(int32_t i) const { return grid.strips_of(i, band.rows[i]); }
    int64_t most_strips() const { return most_strips_; }

    bool has(int32_t i) const { return i >= starts_[block_]; }
    // Makes row i and the one before it readable up to column `last_j`. Later calls may ask only
    // for earlier rows and columns.
    void reach(int32_t i, int32_t last_j) {
        if (has(i)) return;
        size_t block = block_;
        while (i < starts_[block]) --block;
        if (is_skipped(block)) {
            compute_block(block - 1, starts_[block] - 1, region.size().j, false);
            checkpoints_.copy_to(saved_at_[block], rows_.back());
        }
        compute_block(block, i, last_j, false);
    }
    const Row& row(int32_t i) const { return rows_[i - starts_[block_] + 1]; }
    float mantissa(Point at, int state) const { return grid.mantissa(row(at.i), at, state); }
    int64_t exponent(Point at) const { return grid.exponent(row(at.i), at); }

   private:
    Runtime& runtime_;
    Sweep sweep_;
    const FlushSubnormals flush_{};
    ExitTotals exits_;

    int64_t most_strips_ = 0, largest_ = 0, saved_ = 0;  // in a row, a block, all checkpoints
    bool skips_checkpoints_ = false;
    std::vector<int32_t> starts_{0};    // of each block, then the number of rows
    std::vector<int64_t> saved_at_{0};  // where each block's checkpoint starts, in strips
    std::optional<Runtime::Reservation> reservation_;
    RowMemory checkpoints_, block_memory_;
    size_t block_ = 0;
    std::vector<Row> rows_;  // the checkpoint, then the block

    // Memory that a thread keeps from one pass to the next. If it were freed, the allocator would
    // cut it up for results, and the next pass would take as much again.
    static RowMemory& spare_memory() {
        static thread_local RowMemory memory;
        return memory;
    }

    void plan_blocks() {
        int64_t total = 0;
        double squares = 0;
        for (int32_t i = 0; i <= last_row(); ++i) {
            const int64_t count = size_of(strips(i));
            total += count, squares += count * count, most_strips_ = std::max(most_strips_, count);
        }
        const double bytes = grid.strip_bytes();
        const double capacity = block_capacity(total * bytes, squares * bytes * bytes) / bytes + 1;
        const auto needed = [&] {
            return bytes * (saved_ + largest_ + kWorkingRows * most_strips_);
        };
        cut_blocks(capacity);
        if (needed() > runtime_.budget() && starts_.size() > 2) {
            skips_checkpoints_ = true;
            cut_blocks(capacity * M_SQRT1_2);
        }
        reservation_.emplace(runtime_, needed());
        if (saved_) checkpoints_ = RowMemory(grid, saved_);
        if (largest_ == 0) return;
        block_memory_ = std::exchange(spare_memory(), {});
        block_memory_.reuse_for(grid, largest_);
    }

    // The checkpoints that are skipped share one place, at the start.
    void cut_blocks(int64_t capacity) {
        starts_ = {0}, saved_at_ = {0};
        largest_ = 0, saved_ = skips_checkpoints_ ? most_strips_ : 0;
        for (int64_t i = 0, used = 0; purpose != kTotalOnly && i <= last_row(); ++i) {
            if (used + size_of(strips(i)) > capacity && used > 0) {
                const bool is_kept = !is_skipped(starts_.size());
                starts_.push_back(i);
                saved_at_.push_back(is_kept ? saved_ : 0);
                saved_ += is_kept ? size_of(strips(i - 1)) : 0;
                used = 0;
            }
            largest_ = std::max(largest_, used += size_of(strips(i)));
        }
        starts_.push_back(last_row() + 1);
    }

    bool is_skipped(size_t block) const { return skips_checkpoints_ && block % 2 == 1; }

    void run_in_ring(int32_t rows) {
        if (rows == 0) return;
        RowRing ring(grid, most_strips_);
        for (int32_t i = 0, next_block = 1; i < rows; ++i) {
            ring.move_to(strips(i));
            compute_row(i, ring.current, ring.previous, true);
            if (i + 1 == starts_[next_block] && i < last_row())
                checkpoints_.copy_to(saved_at_[next_block++], ring.current);
        }
    }

    void compute_block(size_t block, int32_t last_i, int32_t last_j, bool first_time) {
        block_ = block;
        const int32_t first = starts_[block];
        rows_.resize(last_i - first + 2);
        rows_[0] = first ? checkpoints_.row_at(saved_at_[block], strips(first - 1)) : Row{};
        int64_t used = 0;
        for (int32_t i = first; i <= last_i; ++i) {
            Extent wanted = strips(i);
            wanted.end = std::clamp(grid.strip_of({i, last_j}) + 1, wanted.begin, wanted.end);
            Row* const row = &rows_[i - first + 1];
            *row = block_memory_.row_at(used, wanted);
            compute_row(i, row[0], row[-1], first_time);
            used += size_of(wanted);
        }
    }

    void compute_row(int32_t i, const Row& row, const Row& above, bool first_time) {
        const Kernel& kernel = region.hmm.kernel;
        const bool exits = first_time && region.ends.free_end;
        (purpose == kViterbi ? kernel.viterbi : kernel.forward)(sweep_, i, row, above,
                                                                exits ? &exits_.lanes : nullptr);
        if ((i + 1) % kDrainInterval != 0 && i != last_row()) return;
        if (exits) exits_.drain(i + 1);
        if (first_time && !exits && i == last_row()) exit_at_corner(row);
        runtime_.throw_if_stopped();
    }

    void exit_at_corner(const Row& row) {
        double total = 0;
        for (int state = 0; state < grid.states; ++state)
            total = exits_.join<double>(
                total, grid.mantissa(row, region.size(), state) * region.chain.ending[state]);
        exits_.add(Scaled(total, grid.exponent(row, region.size())), last_row() + 1);
    }
};

}  // namespace cpalign
