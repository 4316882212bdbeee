// The forward pass over a band, whose anti-diagonals can be read again from the last to the first.
//
// A small band is kept whole. A large one is cut into blocks, and only the two anti-diagonals
// before each block are kept; the block is computed again when it is asked for, and only as widely.
//
//     d        0 ......... a-2 a-1 | a ......... b-2 b-1 | b ......... last
//     kept                  *   *                 *   *    * * * * * * * *
#pragma once

#include <optional>
#include <vector>

#include "antidiagonals.hpp"
#include "base/runtime.hpp"
#include "base/scaled.hpp"
#include "exits.hpp"
#include "region.hpp"

namespace cpalign {

// Anti-diagonals between moves of the kernels' float totals into doubles, and between looks at the
// stop flag.
constexpr int kDrainInterval = 64;

// In floats: a band that is not worth checkpoints, and the least block.
constexpr int64_t kKeepWhole = 4 << 20, kFitsCache = 128 << 10;

// The floats that a block may hold, from the sums of the anti-diagonals' sizes and of their
// squares. A block and the checkpoints together are least when they are equal.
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

inline const Kernel& kernel_for(const Hmm& hmm, const Band& band) {
    return band.cells() < hmm.slim_kernel.lanes * band.antidiagonals() ? hmm.slim_kernel
                                                                       : hmm.kernel;
}

class ForwardPass {
   public:
    enum Purpose { kTotalOnly, kSum, kViterbi };

    const Region& region;
    const Band& band;
    const Purpose purpose;
    const Kernel& kernel = kernel_for(region.hmm, band);

    ForwardPass(const Region& over, const Band& on, Purpose why, Runtime& runtime)
        : region(over),
          band(on),
          purpose(why),
          runtime_(runtime),
          shape_{kernel.lanes, 1 + region.hmm.states() + region.ends.free_start},
          sweeps_(why == kViterbi ? kernel.viterbi : kernel.forward),
          exits_(why == kViterbi) {
        if (purpose == kTotalOnly) {
            run_in_ring(band.antidiagonals());
            return;
        }
        plan_blocks();
        run_in_ring(starts_[starts_.size() - 2]);
        compute_block(starts_.size() - 2, region.last_antidiagonal(),
                      band.antidiagonal(region.last_antidiagonal()), true);
    }

    // Odds against the background of the paths with a core: all of them, or the best.
    Scaled homologous() const { return exits_.total(); }
    Scaled weighted_homologous() const { return homologous() * (1 - unrelated_prior()); }
    double unrelated_prior() const {
        return region.ends.may_be_unrelated ? region.hmm.unrelated_prior : 0;
    }
    // With the path that has no core.
    Scaled total() const { return weighted_homologous() + Scaled(unrelated_prior()); }

    const ExitTotals& exits() const { return exits_; }

    bool has(int64_t d) const { return d >= starts_[block_]; }
    // Makes these cells of anti-diagonal d readable, and those of the two anti-diagonals before it
    // that lead to them. Later calls may ask only for cells that lead to these.
    void reach(int64_t d, Extent cells) {
        if (has(d)) return;
        size_t block = block_;
        while (d < starts_[block]) --block;
        compute_block(block, d, cells, false);
    }
    const Antidiagonal& antidiagonal(int64_t d) const {
        return antidiagonals_[d - starts_[block_] + 2];
    }

    // Going down, a few anti-diagonals ahead of the reader: the processor does not foresee that
    // order.
    void prefetch_for(int64_t d) const {
        constexpr int kAntidiagonalsAhead = 4, kLine = 16;
        if (d - kAntidiagonalsAhead < starts_[block_]) return;
        const Antidiagonal& later = antidiagonal(d - kAntidiagonalsAhead);
        for (int64_t at = 0; later.stride <= 4 * kLine && at < shape_.planes * later.stride;
             at += kLine)
            __builtin_prefetch(later.planes + at);
    }

    Runtime& runtime() const { return runtime_; }

   private:
    Runtime& runtime_;
    const AntidiagonalShape shape_;
    const Sweeps<ForwardAntidiagonal> sweeps_;
    const FlushSubnormals flush_{};

    std::vector<int64_t> starts_{0};    // of each block, then the number of anti-diagonals
    std::vector<int64_t> saved_at_{0};  // where each block's checkpoint starts, then their size
    std::optional<Runtime::Reservation> reservation_;
    std::optional<Buffer> checkpoints_, block_memory_;
    size_t block_ = 0;
    std::vector<Antidiagonal> antidiagonals_;  // the checkpoint, then the block

    ExitTotals exits_;

    int64_t floats_of(int64_t d) const { return d < 0 ? 0 : shape_.floats(band.size(d)); }

    void plan_blocks() {
        int64_t total = 0, largest = 0, used = 0, saved = 0;
        double squares = 0;
        for (int64_t d = 0; d < band.antidiagonals(); ++d) total += floats_of(d);
        for (int64_t d = 0; d < band.antidiagonals() && total > kKeepWhole; ++d)
            squares += double(floats_of(d)) * floats_of(d);
        const int64_t capacity = block_capacity(total, squares);
        if (total <= capacity) largest = total;
        for (int64_t d = 0; d < band.antidiagonals() && total > capacity; ++d) {
            if (used + floats_of(d) > capacity && d >= starts_.back() + 2) {
                used = floats_of(d - 2) + floats_of(d - 1);
                starts_.push_back(d);
                saved_at_.push_back(saved);
                saved += used;
            }
            largest = std::max(largest, used += floats_of(d));
        }
        starts_.push_back(band.antidiagonals());
        saved_at_.push_back(saved);
        const int64_t rings = 10 * shape_.floats(band.widest());
        reservation_.emplace(runtime_, sizeof(float) * (saved + largest + rings));
        checkpoints_.emplace(saved);
        block_memory_.emplace(largest);
    }

    void run_in_ring(int64_t antidiagonals) {
        if (antidiagonals == 0) return;
        AntidiagonalRing ring(shape_, band, 0);
        size_t next_block = 1;
        for (int64_t d = 0; d < antidiagonals; ++d) {
            const int64_t end = checkpoints_ ? starts_[next_block] : antidiagonals - 1;
            if (const int count = std::min<int64_t>(kRegisterBlockDepth, end - d);
                is_worth_register_blocking(d, count)) {
                sweep_register_block(ring, d, count);
                d += count - 1;
            } else {
                ring.move_to(band.antidiagonal(d));
                compute_antidiagonal(d, ring.current, ring.near, ring.far, true);
            }
            if (checkpoints_ && d + 1 == starts_[next_block]) {
                float* into = checkpoints_->data() + saved_at_[next_block++];
                into = std::copy_n(ring.near.planes, floats_of(d - 1), into);
                std::copy_n(ring.current.planes, floats_of(d), into);
            }
        }
    }

    // A register block also computes the cells between the band's slanted edges and its upright
    // strips.
    bool is_worth_register_blocking(int64_t d, int count) const {
        return purpose != kViterbi && count >= kRegisterBlockDepth / 4 && band.size(d) >= 2 * count;
    }

    void sweep_register_block(AntidiagonalRing& ring, int64_t d, int count) {
        RegisterBlock antidiagonals{
            d, count, &band.begin[d], &band.end[d], ring.current, ring.near, {}, {}};
        ring.move_to(band.antidiagonal(d + count - 2)),
            ring.move_to(band.antidiagonal(d + count - 1));
        antidiagonals.last = ring.current, antidiagonals.before_last = ring.near;
        kernel.register_blocked(region.sweep(), antidiagonals,
                                region.ends.free_end ? &exits_.lanes : nullptr);
        if (region.ends.free_end) exits_.drain(d + count);
        runtime_.throw_if_stopped();
    }

    // As far as these cells of anti-diagonal `last` need.
    void compute_block(size_t block, int64_t last, Extent cells, bool first_time) {
        block_ = block;
        float* at = block_memory_->data();
        const float* const saved = checkpoints_->data();
        std::copy(saved + saved_at_[block], saved + saved_at_[block + 1], at);
        antidiagonals_.resize(last - starts_[block] + 3);
        Antidiagonal* antidiagonal = antidiagonals_.data();
        for (int64_t d = starts_[block] - 2; d < starts_[block]; at += floats_of(d++))
            *antidiagonal++ =
                d < 0 ? empty_antidiagonal(0) : shape_.place(band.antidiagonal(d), at);
        for (int64_t d = starts_[block]; d <= last; ++d, ++antidiagonal) {
            *antidiagonal = shape_.place(
                overlap(band.antidiagonal(d), {int32_t(cells.begin - (last - d)), cells.end}), at);
            compute_antidiagonal(d, antidiagonal[0], antidiagonal[-1], antidiagonal[-2],
                                 first_time);
            at += shape_.planes * antidiagonal->stride;
        }
    }

    void compute_antidiagonal(int64_t d, const Antidiagonal& antidiagonal, const Antidiagonal& near,
                              const Antidiagonal& far, bool first_time) {
        const bool exits = first_time && region.exits_at(d);
        if (d == 0 && !region.ends.free_start) {
            pin_origin(antidiagonal, exits);
        } else {
            sweep_for(sweeps_, kernel.lanes, antidiagonal, near, far)(
                region.sweep(), d, antidiagonal, near, far, exits ? &exits_.lanes : nullptr);
        }
        if (d % kDrainInterval == 0 || d == region.last_antidiagonal()) {
            if (exits) exits_.drain(d + 1);
            runtime_.throw_if_stopped();
        }
    }

    void pin_origin(const Antidiagonal& antidiagonal, bool exits) {
        std::fill_n(antidiagonal.planes, floats_of(0), 0.0f);
        __builtin_memcpy(antidiagonal.planes, &kExponentBias, sizeof kExponentBias);
        const int matches = region.hmm.tables.matches, first = region.ends.first_state;
        for (int state = 0; state < region.hmm.states(); ++state) {
            const float chance =
                first == kAnyState ? (state < matches) / float(matches) : state == first;
            mantissa(antidiagonal, 0, state) = chance;
            if (exits) exits_.add(Scaled(chance * region.exit_weight({0, 0})), 1);
        }
    }
};

}  // namespace cpalign
