// Memory for anti-diagonals of the lattice.
#pragma once

#include <algorithm>
#include <memory>
#include <new>

#include "band.hpp"
#include "kernel/interface.hpp"

namespace cpalign {

// Aligned floats, not initialised but for the zeros that a first anti-diagonal needs before it.
class Buffer {
   public:
    explicit Buffer(int64_t size) : memory_(new (kAlignment) float[size + 4 * kMaxLanes]) {
        std::fill_n(memory_.get(), kMaxLanes, 0.0f);
    }
    float* data() const { return memory_.get() + kMaxLanes; }

   private:
    static constexpr std::align_val_t kAlignment{64};
    struct Release {
        void operator()(float* memory) const { operator delete[](memory, kAlignment); }
    };
    std::unique_ptr<float[], Release> memory_;
};

struct AntidiagonalShape {
    int lanes, planes;

    int64_t stride(int64_t cells) const { return (cells + lanes) & -int64_t(lanes); }
    int64_t floats(int64_t cells) const { return planes * stride(cells); }
    Antidiagonal place(Extent cells, float* at) const {
        return {at, stride(cells.end - cells.begin), cells.begin, cells.end - cells.begin};
    }
};

// Stands in for the anti-diagonals before the first and after the last.
inline Antidiagonal empty_antidiagonal(int32_t first) {
    alignas(64) static float zeros[4 * kMaxLanes] = {};
    return {zeros + kMaxLanes, 0, first, 0};
}

// The anti-diagonals that a sweep needs at a time: three, or four during a register block.
class AntidiagonalRing {
   public:
    Antidiagonal current, near, far;

    AntidiagonalRing(AntidiagonalShape shape, const Band& band, int32_t corner)
        : current(empty_antidiagonal(corner)),
          near(current),
          far(current),
          shape_(shape),

          slot_(shape.floats(band.widest()) + kMaxLanes),
          buffer_(kSlots * slot_) {
        for (int slot = 1; slot < kSlots; ++slot) buffer_.data()[slot * slot_ - 1] = 0;
    }

    void move_to(Extent cells) {
        turn_ = (turn_ + 1) % kSlots;
        far = near, near = current;
        current = shape_.place(cells, buffer_.data() + turn_ * slot_);
    }

    // An anti-diagonal that no path crosses.
    void skip(Extent cells) {
        move_to(cells);
        std::fill_n(current.planes, shape_.floats(current.size), 0.0f);
    }

   private:
    static constexpr int kSlots = 4;
    const AntidiagonalShape shape_;

    const int64_t slot_;
    const Buffer buffer_;
    int turn_ = 0;
};

template <class Function, class... Antidiagonals>
Function sweep_for(const Sweeps<Function>& sweeps, int lanes,
                   const Antidiagonals&... antidiagonals) {
    return ((antidiagonals.stride == lanes) && ...) ? sweeps.narrow : sweeps.any;
}

inline float& mantissa(const Antidiagonal& antidiagonal, int32_t i, int state) {
    return antidiagonal.planes[(state + 1) * antidiagonal.stride + i - antidiagonal.first];
}

// Without the bias.
inline int32_t exponent(const Antidiagonal& antidiagonal, int32_t i) {
    int32_t biased;
    __builtin_memcpy(&biased, antidiagonal.planes + (i - antidiagonal.first), sizeof biased);
    return biased - kExponentBias;
}

inline bool holds(const Antidiagonal& antidiagonal, int32_t i) {
    return i >= antidiagonal.first && i < antidiagonal.first + antidiagonal.size;
}

}  // namespace cpalign
