// Vector types for the instruction set being compiled, and the few operations that need intrinsics.
#pragma once

#include <cstdint>
#include <utility>

#include "interface.hpp"

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#define CPALIGN_INLINE inline __attribute__((always_inline))

namespace cpalign {
namespace {

#if defined(CPALIGN_SCALAR)
#define CPALIGN_LANES 1
#elif defined(__AVX512F__)
#define CPALIGN_LANES 16
#elif defined(__AVX2__)
#define CPALIGN_LANES 8
#else
#define CPALIGN_LANES 4
#endif
constexpr int kLanes = CPALIGN_LANES;

using Floats = float __attribute__((vector_size(4 * kLanes)));
using Ints = int32_t __attribute__((vector_size(4 * kLanes)));

// Vectors as they lie in arrays of numbers, where they may start at any element.
// These must be typedefs. In a `using` alias Clang ignores the alignment, and emits aligned loads.
typedef float StoredFloats __attribute__((vector_size(4 * kLanes), aligned(4)));
typedef int32_t StoredInts __attribute__((vector_size(4 * kLanes), aligned(4)));
static_assert(alignof(StoredFloats) == alignof(float) && alignof(StoredInts) == alignof(int32_t));

CPALIGN_INLINE Floats load(const float* from) { return *(const StoredFloats*)from; }
CPALIGN_INLINE Ints load(const int32_t* from) { return *(const StoredInts*)from; }
CPALIGN_INLINE Floats spread(float value) { return value - Floats{}; }
CPALIGN_INLINE void store(float* to, Floats value) { *(StoredFloats*)to = value; }
CPALIGN_INLINE void add_to(float* total, Floats value) { store(total, load(total) + value); }

// Floats that are not negative sort as their bits do, and the integer maximum has less latency.
CPALIGN_INLINE Floats max(Floats a, Floats b) { return (Ints)a > (Ints)b ? a : b; }

CPALIGN_INLINE Ints lane_numbers() {
    static constexpr int32_t numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load(numbers);
}

// lanes_above: a bit for each lane.   gather: table[index].
// shuffle: the same, faster, where every index is below kShuffleEntries.
#if CPALIGN_LANES == 16

constexpr int kShuffleEntries = 32;

CPALIGN_INLINE unsigned lanes_above(Floats value, float limit) {
    return _mm512_cmp_ps_mask(value, _mm512_set1_ps(limit), _CMP_GT_OQ);
}
CPALIGN_INLINE bool can_shuffle(Ints index) {
    return !_mm512_test_epi32_mask((__m512i)index, _mm512_set1_epi32(-kShuffleEntries));
}
CPALIGN_INLINE Floats gather(const float* table, Ints index) {
    return _mm512_mask_i32gather_ps(Floats{}, 0xFFFF, (__m512i)index, table, 4);
}
CPALIGN_INLINE Floats shuffle(const float* table, Ints index) {
    return _mm512_permutex2var_ps(load(table), (__m512i)index, load(table + 16));
}

#elif CPALIGN_LANES == 8

constexpr int kShuffleEntries = 16;

CPALIGN_INLINE unsigned lanes_above(Floats value, float limit) {
    return _mm256_movemask_ps((Floats)(value > limit));
}
CPALIGN_INLINE bool can_shuffle(Ints index) {
    return _mm256_testz_si256((__m256i)index, _mm256_set1_epi32(-kShuffleEntries));
}
CPALIGN_INLINE Floats gather(const float* table, Ints index) {
    return _mm256_i32gather_ps(table, (__m256i)index, 4);
}
CPALIGN_INLINE Floats shuffle(const float* table, Ints index) {
    const Floats low = _mm256_permutevar8x32_ps(load(table), (__m256i)index);
    const Floats high = _mm256_permutevar8x32_ps(load(table + 8), (__m256i)index);
    return _mm256_blendv_ps(low, high, (Floats)(index << 28));
}

#else

CPALIGN_INLINE unsigned lanes_above(Floats value, float limit) {
#if defined(__SSE2__) && CPALIGN_LANES == 4
    return _mm_movemask_ps((Floats)(value > limit));
#else
    unsigned lanes = 0;
    for (int lane = 0; lane < kLanes; ++lane) lanes |= unsigned(value[lane] > limit) << lane;
    return lanes;
#endif
}
CPALIGN_INLINE bool can_shuffle(Ints) { return true; }
CPALIGN_INLINE Floats gather(const float* table, Ints index) {
#if CPALIGN_LANES == 4
    return Floats{table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
#else
    return Floats{table[index[0]]};
#endif
}
CPALIGN_INLINE Floats shuffle(const float* table, Ints index) { return gather(table, index); }

#endif

// Of `low` and `high` side by side, the vector that starts at lane `First`.
template <int First, int... Lane>
CPALIGN_INLINE Floats slide(Floats low, Floats high, std::integer_sequence<int, Lane...>) {
#if CPALIGN_LANES == 1
    return First ? high : low;
#elif CPALIGN_LANES == 16
    return (Floats)_mm512_maskz_alignr_epi32(0xFFFF, (__m512i)high, (__m512i)low, First);
#elif defined(__clang__)
    return __builtin_shufflevector(low, high, (First + Lane)...);
#else
    return __builtin_shuffle(low, high, Ints{(First + Lane)...});
#endif
}

constexpr auto kEachLane = std::make_integer_sequence<int, kLanes>();

// The vector of these lanes of `value`.
template <int... Lane>
CPALIGN_INLINE Floats pick(Floats value) {
#if CPALIGN_LANES == 8
    // Where values cross between the halves of a register, GCC would use two instructions.
    constexpr int lanes[] = {Lane...};
    if constexpr (lanes[0] >= 4 || lanes[7] < 4)
        return _mm256_permutevar8x32_ps(value, (__m256i)Ints{Lane...});
#endif
#if defined(__clang__)
    return __builtin_shufflevector(value, value, Lane...);
#else
    return __builtin_shuffle(value, Ints{Lane...});
#endif
}

// Moves `value` by some lanes. The lanes that come free are filled from the neighbouring vector.
template <Direction Towards, int By = 1>
CPALIGN_INLINE Floats shift(Floats value, Floats neighbour = Floats{}) {
    if constexpr (Towards == kUp) return slide<kLanes - By>(neighbour, value, kEachLane);
    return slide<By>(value, neighbour, kEachLane);
}

// Joins all the lanes into one number.
template <class Paths, int By = kLanes / 2>
CPALIGN_INLINE float across_lanes(Floats value) {
    if constexpr (By > 0)
        return across_lanes<Paths, By / 2>(Paths::join(value, shift<kDown, By>(value, value)));
    return value[0];
}

}  // namespace
}  // namespace cpalign
