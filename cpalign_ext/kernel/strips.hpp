// Arithmetic on one strip of a row, shared by the forward and backward kernels.
//
// Each strip has its own exponent. One for a whole row would not do: across a long gap, the path
// that wins in the end lies thousands of bits below the row's best cell.
#pragma once

#include "interface.hpp"
#include "simd.hpp"

// Unrolled early enough for the compiler to keep arrays indexed by state in registers.
// Instrumented for a sanitizer, the unrolled code takes far too long to compile.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define FOR_STATES(state, begin, end) for (int state = begin; state < end; ++state)
#elif defined(__clang__)
// Given a count, Clang unrolls by it before a loop's bounds are known, and then never in full.
// The loops of `AnyLayout` cannot be unrolled, which needs no warning.
#pragma clang diagnostic ignored "-Wpass-failed"
#define FOR_STATES(state, begin, end) \
    _Pragma("clang loop unroll(full)") for (int state = begin; state < end; ++state)
#else
#define FOR_STATES(state, begin, end) \
    _Pragma("GCC unroll 13") for (int state = begin; state < end; ++state)
#endif

#define CPALIGN_RARELY(condition) __builtin_expect(bool(condition), 0)

namespace cpalign {
namespace {

// Adding to -0 changes nothing, so the compiler drops the first addition of every sum.
struct Sum {
    static CPALIGN_INLINE Floats none() { return -Floats{}; }
    static CPALIGN_INLINE Floats join(Floats a, Floats b) { return a + b; }
};

struct Best {
    static CPALIGN_INLINE Floats none() { return Floats{}; }
    static CPALIGN_INLINE Floats join(Floats a, Floats b) { return max(a, b); }
};

constexpr int kFloatBias = 127, kMantissaBits = 23;

// A strip is rescaled when its largest mantissa leaves this range. Odds that have grown or shrunk
// tend to go on doing so, and so it restarts near the opposite end.
constexpr float kLowMantissa = 0x1p8f, kHighMantissa = 0x1p48f;
constexpr int kLowRestartBits = 14, kHighRestartBits = 42;
// How far a neighbour's exponent, and that of a flank's weight, may exceed a strip's own. Values
// then reach 2^96, which leaves room for the odds of one column.
constexpr int kHeadroomBits = 48, kFlankHeadroomBits = 96;
// A strip with a higher exponent lies deep inside a homology. An alignment that began or ended
// there would add nothing, and is not computed.
constexpr int kFlankNegligibleBits = 100;

CPALIGN_INLINE int32_t max(int32_t a, int32_t b) { return a > b ? a : b; }
CPALIGN_INLINE int32_t min(int32_t a, int32_t b) { return a < b ? a : b; }

// Zero where it underflows.
CPALIGN_INLINE float power_of_two(int32_t exponent) {
    const int32_t bits = max(exponent + kFloatBias, 0) << kMantissaBits;
    float power;
    __builtin_memcpy(&power, &bits, sizeof power);
    return power;
}

// One strip of a row, which is all zeros if the row does not hold it.
struct Strip {
    const float* mantissas;
    int32_t exponent;

    CPALIGN_INLINE Strip(const Row& row, int32_t strip, int states) {
        alignas(64) static const float zeros[kMaxStates * kLanes] = {};
        const uint64_t place = uint32_t(strip - row.strips.begin);
        const bool is_held = place < uint32_t(row.strips.end - row.strips.begin);
        mantissas = is_held ? row.mantissas + place * states * kLanes : zeros;
        exponent = is_held ? row.exponents[place] : kEmptyExponent;
    }
    CPALIGN_INLINE Floats operator[](int state) const { return load(mantissas + state * kLanes); }
    CPALIGN_INLINE bool is_empty() const { return exponent == kEmptyExponent; }
};

// The exponent in which a strip is computed: that of the same strip on the last row, if it can be.
CPALIGN_INLINE int32_t working_exponent(int32_t own, int32_t neighbour, int32_t other_neighbour) {
    return max(own, max(neighbour, other_neighbour) - kHeadroomBits);
}

// Joins the values of states [begin, end), in two chains that need not wait for each other.
template <class Paths>
CPALIGN_INLINE Floats joined(const Floats* values, int begin, int end) {
    Floats totals[2] = {Paths::none(), Paths::none()};
    FOR_STATES(state, begin, end) totals[state % 2] = Paths::join(totals[state % 2], values[state]);
    return Paths::join(totals[0], totals[1]);
}

// `total` is each cell's sum over the states.
CPALIGN_INLINE bool needs_rescaling(Floats total) {
    return CPALIGN_RARELY(lanes_above(total, kHighMantissa) || !lanes_above(total, kLowMantissa));
}

// Moves the exponent, and returns the factor for the mantissas.
CPALIGN_INLINE float rescale(Floats total, int32_t& exponent) {
    const float largest = across_lanes<Best>(total);
    int32_t bits;
    __builtin_memcpy(&bits, &largest, sizeof bits);
    const int restart = largest > kLowMantissa ? kLowRestartBits : kHighRestartBits;
    constexpr int kMostRaise = 64;  // so that what is scaled along with them stays finite
    const int32_t excess = max((bits >> kMantissaBits) - kFloatBias - restart, -kMostRaise);
    exponent = bits >> kMantissaBits ? exponent + excess : kEmptyExponent;
    return power_of_two(-excess);
}

CPALIGN_INLINE void multiply(float* strip, int states, float factor) {
    FOR_STATES(state, 0, states)
        store(strip + state * kLanes, load(strip + state * kLanes) * factor);
}

// The odds of each match state by h~ and by h, for base i of x and the bases of y from j on.
template <class Layout>
CPALIGN_INLINE void emit_matches(const Layout& layout, const MatchOdds* odds, const Track& x,
                                 int32_t i, const Track& y, int64_t j, Floats* after_match,
                                 Floats* after_gap) {
    const Ints codes = load(y.code + j);
    if (CPALIGN_RARELY(!can_shuffle(codes))) {
        FOR_STATES(k, 0, layout.matches) {
            after_match[k] = gather(odds[k].after_match, codes);
            after_gap[k] = gather(odds[k].after_gap, codes);
        }
    } else {
        FOR_STATES(k, 0, layout.matches) {
            after_match[k] = shuffle(odds[k].after_match, codes);
            after_gap[k] = shuffle(odds[k].after_gap, codes);
        }
    }
    if constexpr (Layout::weighs_bases) {
        const Floats weight = load(y.weight + j) * x.weight[i],
                     trust = load(y.trust + j) * x.trust[i];
        const Floats read = weight * trust, guessed = weight - read;
        FOR_STATES(k, 0, layout.matches) {
            after_match[k] = after_match[k] * read + guessed;
            after_gap[k] = after_gap[k] * read + guessed;
        }
    }
}

}  // namespace
}  // namespace cpalign
