// Arithmetic on a vector of neighbouring cells, shared by the forward and backward sweeps.
//
// Each cell has its own exponent. One for a whole anti-diagonal would not do: across a long gap,
// the path that wins in the end lies thousands of bits below the anti-diagonal's best cell.
#pragma once

#include "interface.hpp"
#include "simd.hpp"

// Unrolled early enough for the compiler to keep arrays indexed by state in registers.
// Instrumented for a sanitizer, the unrolled code takes far too long to compile.
#if defined(__SANITIZE_ADDRESS__)
#define FOR_STATES(state, begin, end) for (int state = begin; state < end; ++state)
#else
#define FOR_STATES(state, begin, end) \
    _Pragma("GCC unroll 12") for (int state = begin; state < end; ++state)
#endif

namespace cpalign {
namespace {

constexpr int kFloatBias = 127, kMantissaBits = 23;

// 2^(exponent - reference), for exponent <= reference; zero where that underflows.
CPALIGN_INLINE Floats power_of_two(Ints exponent, Ints reference) {
    return (Floats)(max(exponent - pinned(reference - kFloatBias), Ints{}) << kMantissaBits);
}

// Zero outside `lanes`. No multiplication: lanes past an anti-diagonal's end may have read
// anything, NaN too.
CPALIGN_INLINE Floats keep(Ints lanes, Floats value) { return (Floats)(lanes & (Ints)value); }

constexpr int kAnyStride = 0;

// The cells of an anti-diagonal from position i on.
template <int Stride = kAnyStride>
struct Cells {
    float* at;
    int64_t any_stride;

    Cells(const Antidiagonal& antidiagonal, int64_t i)
        : at(antidiagonal.planes + (i - antidiagonal.first)), any_stride(antidiagonal.stride) {}
    int64_t stride() const { return Stride == kAnyStride ? any_stride : Stride; }
    Cells shifted(int by) const {
        Cells other = *this;
        other.at += by;
        return other;
    }
    void advance() { at += kLanes; }
    Ints exponent() const { return pinned(load<Ints>(at)); }
    Floats operator[](int state) const { return pinned(load(at + (state + 1) * stride())); }
    // A wide anti-diagonal has more planes than the processor follows by itself, each in another
    // page.
    void prefetch(int planes) const {
        constexpr int kFloatsAhead = 48;
        if (Stride != kAnyStride) return;
        FOR_STATES(plane, 0, planes) __builtin_prefetch(at + plane * any_stride + kFloatsAhead);
    }
    void set(int state, Floats mantissa) const { store(at + (state + 1) * stride(), mantissa); }
};

// Brings each cell's largest mantissa into [1, 2), and empties the lanes past the anti-diagonal's
// end.
struct Normaliser {
    Ints live;
    Floats factor;
    Ints exponent;

    Normaliser(Floats largest, Ints reference, Ints inside) {
        const Ints bits = (Ints)largest >> kMantissaBits;
        live = inside & (bits > 0);
        factor = (Floats)((2 * kFloatBias - bits) << kMantissaBits);
        exponent = live & (reference - kFloatBias + bits);
    }
    Floats operator()(Floats mantissa) const { return keep(live, mantissa * factor); }
};

// Looks up h~ and h of each match state for the columns that `code` describes.
template <class Layout>
CPALIGN_INLINE void emit_matches(const Layout& layout, Ints code, Floats* context, Floats* plain) {
    const MatchTables* const tables = layout.hmm.emissions;
    if (__builtin_expect(negative_lanes(code) != 0, 0)) {
        const Ints symbols = code >> kSymbolShift & 0xFFFF;
        FOR_STATES(k, 0, layout.matches) {
            context[k] = gather(tables[k].context_by_symbol, symbols);
            plain[k] = gather(tables[k].plain_by_symbol, symbols);
        }
        return;
    }
    FOR_STATES(k, 0, layout.matches) {
        plain[k] = shuffle16(tables[k].plain, code);
        if (layout.only_cc_context) {
            const Floats after_cc = shuffle16(tables[k].context + 16 * kContextCC, code);
            context[k] = (code & 0xF0) == 16 * kContextCC ? after_cc : plain[k];
        } else {
            context[k] = shuffle256(tables[k].context, code);
        }
    }
}

}  // namespace
}  // namespace cpalign
