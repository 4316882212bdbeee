// Rows of the lattice in memory: which strips they hold, and where.
#pragma once

#include <algorithm>
#include <memory>
#include <new>

#include "band.hpp"

namespace cpalign {

// Aligned for any vector, and not initialised.
template <class Value>
class Buffer {
   public:
    explicit Buffer(int64_t size = 0) : memory_(new Value[size + kMaxLanes]) {}
    Value* data() const {
        constexpr uintptr_t kAlignment = kMaxLanes * sizeof(Value);
        return reinterpret_cast<Value*>((uintptr_t(memory_.get()) + kAlignment - 1) & -kAlignment);
    }

   private:
    std::unique_ptr<Value[]> memory_;
};

// How a pass cuts rows into strips. kernel/interface.hpp has a picture.
class StripGrid {
   public:
    const int lanes, states;
    const int32_t phase;

    StripGrid(int lane_count, int state_count, int32_t main_diagonal)
        : lanes(lane_count),
          states(state_count),
          phase(main_diagonal - lanes / 2),
          shift_(__builtin_ctz(lanes)) {}

    int32_t strip_of(Point at) const { return (at.diagonal() - phase) >> shift_; }
    Extent strips_of(int32_t i, Extent cells) const {
        return {strip_of({i, cells.begin}), strip_of({i, cells.end - 1}) + 1};
    }
    // May reach beyond the lattice.
    Extent cells_of(int32_t i, Extent strips) const {
        return {i + phase + strips.begin * lanes, i + phase + strips.end * lanes};
    }
    int64_t strip_floats() const { return lanes * states; }
    int64_t strip_bytes() const { return sizeof(float) * strip_floats() + sizeof(int32_t); }

    // Zero where the row does not hold the cell.
    float mantissa(const Row& row, Point at, int state) const {
        if (!holds(row.strips, strip_of(at))) return 0;
        return row.mantissas[(strip_of(at) - row.strips.begin) * strip_floats() + state * lanes +
                             ((at.diagonal() - phase) & (lanes - 1))];
    }
    int64_t exponent(const Row& row, Point at) const {
        if (!holds(row.strips, strip_of(at))) return kEmptyExponent;
        return row.exponents[strip_of(at) - row.strips.begin];
    }

   private:
    const int shift_;
};

// Room for some strips.
class RowMemory {
   public:
    RowMemory() = default;
    RowMemory(const StripGrid& grid, int64_t strips)
        : strip_floats_(grid.strip_floats()),
          strips_(strips),
          floats_(strips * strip_floats_),
          mantissas_(floats_),
          exponents_(strips) {}

    // The same, in the memory that it has if that will do.
    void reuse_for(const StripGrid& grid, int64_t strips) {
        strip_floats_ = grid.strip_floats();
        if (strips <= strips_ && strips * strip_floats_ <= floats_) return;
        *this = {};
        *this = {grid, strips};
    }
    int64_t bytes() const { return sizeof(float) * floats_; }

    // `offset` is in strips.
    Row row_at(int64_t offset, Extent strips) const {
        return {mantissas_.data() + offset * strip_floats_, exponents_.data() + offset, strips};
    }

    Row copy_to(int64_t offset, const Row& from) const {
        const Row row = row_at(offset, from.strips);
        std::copy_n(from.mantissas, size_of(row.strips) * strip_floats_, row.mantissas);
        std::copy_n(from.exponents, size_of(row.strips), row.exponents);
        return row;
    }

   private:
    int64_t strip_floats_ = 0, strips_ = 0, floats_ = 0;
    Buffer<float> mantissas_;
    Buffer<int32_t> exponents_;
};

// The two rows that a sweep needs at a time.
class RowRing {
   public:
    Row current{}, previous{};

    RowRing(const StripGrid& grid, int64_t widest) : widest_(widest), memory_(grid, 2 * widest) {}

    void move_to(Extent strips) {
        previous = current;
        current = memory_.row_at((turn_ ^= 1) * widest_, strips);
    }

   private:
    const int64_t widest_;
    const RowMemory memory_;
    int turn_ = 0;
};

}  // namespace cpalign
