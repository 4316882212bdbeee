// Vector types for the instruction set being compiled, and the few operations that need intrinsics.
#pragma once

#include <cstdint>
#include <initializer_list>

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#define CPALIGN_INLINE inline __attribute__((always_inline))

namespace cpalign {
namespace {

#if defined(__AVX512F__)
constexpr int kLanes = 16;
#elif defined(__AVX2__)
constexpr int kLanes = 8;
#else
constexpr int kLanes = 4;
#endif

using Floats = float __attribute__((vector_size(4 * kLanes)));
using Ints = int32_t __attribute__((vector_size(4 * kLanes)));

template <class Vector = Floats>
CPALIGN_INLINE Vector load(const void* from) {
    Vector value;
    __builtin_memcpy(&value, from, sizeof value);
    return value;
}

template <class Vector>
CPALIGN_INLINE void store(void* to, Vector value) {
    __builtin_memcpy(to, &value, sizeof value);
}

// The same value, which the compiler now keeps in a register: it would otherwise repeat a load that
// straddles two cache lines for each use, or undo a sum that was hoisted by hand.
template <class Vector>
CPALIGN_INLINE Vector pinned(Vector value) {
#if defined(__x86_64__)
    asm("" : "+v"(value));
#endif
    return value;
}

CPALIGN_INLINE void add_to(float* total, Floats value) { store(total, load(total) + value); }

CPALIGN_INLINE Ints max(Ints a, Ints b) { return a > b ? a : b; }
CPALIGN_INLINE Ints min(Ints a, Ints b) { return a < b ? a : b; }
// Floats that are not negative sort as their bits do, and the integer maximum has less latency.
CPALIGN_INLINE Floats max(Floats a, Floats b) { return (Floats)max((Ints)a, (Ints)b); }

CPALIGN_INLINE Ints lane_numbers() {
    static constexpr int32_t numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load<Ints>(numbers);
}

// negative_lanes: a bit for each lane.   gather: table[index].   shuffle16: table[index % 16].
// shuffle256: table[index % 256].   shift_in: the last lane of `before`, then all but the last of
// `value`.
#if defined(__AVX512F__)

CPALIGN_INLINE unsigned negative_lanes(Ints value) { return _mm512_movepi32_mask((__m512i)value); }

CPALIGN_INLINE Floats gather(const float* table, Ints index) {
    return _mm512_mask_i32gather_ps(Floats{}, 0xFFFF, (__m512i)index, table, 4);
}

CPALIGN_INLINE Floats shuffle16(const float* table, Ints index) {
    return _mm512_maskz_permutexvar_ps(0xFFFF, (__m512i)index, load(table));
}

// Eight permutes and seven blends take a third of the time of one gather.
CPALIGN_INLINE Floats shuffle256(const float* table, Ints index) {
    Floats parts[8];
#pragma GCC unroll 8
    for (int k = 0; k < 8; ++k)
        parts[k] =
            _mm512_permutex2var_ps(load(table + 32 * k), (__m512i)index, load(table + 32 * k + 16));
#pragma GCC unroll 3
    for (int level = 0; level < 3; ++level) {
        const int count = 4 >> level;
        const __mmask16 upper =
            _mm512_test_epi32_mask((__m512i)index, _mm512_set1_epi32(32 << level));
#pragma GCC unroll 4
        for (int k = 0; k < count; ++k)
            parts[k] = _mm512_mask_blend_ps(upper, parts[2 * k], parts[2 * k + 1]);
    }
    return parts[0];
}

CPALIGN_INLINE Floats shift_in(Floats before, Floats value) {
    return (Floats)_mm512_maskz_alignr_epi32(0xFFFF, (__m512i)value, (__m512i)before, kLanes - 1);
}

#elif defined(__AVX2__)

CPALIGN_INLINE unsigned negative_lanes(Ints value) { return _mm256_movemask_ps((Floats)value); }

CPALIGN_INLINE Floats gather(const float* table, Ints index) {
    return _mm256_i32gather_ps(table, (__m256i)index, 4);
}

CPALIGN_INLINE Floats shuffle16(const float* table, Ints index) {
    const Floats low = _mm256_permutevar8x32_ps(load(table), (__m256i)index);
    const Floats high = _mm256_permutevar8x32_ps(load(table + 8), (__m256i)index);
    return _mm256_blendv_ps(low, high, (Floats)(index << 28));
}

CPALIGN_INLINE Floats shuffle256(const float* table, Ints index) {
    return gather(table, index & 255);
}

CPALIGN_INLINE Floats shift_in(Floats before, Floats value) {
    const Floats middle = _mm256_permute2f128_ps(before, value, 0x21);
    return (Floats)_mm256_alignr_epi8((__m256i)value, (__m256i)middle, 12);
}

#else

CPALIGN_INLINE unsigned negative_lanes(Ints value) {
#if defined(__SSE2__)
    return _mm_movemask_ps((Floats)value);
#else
    return (value[0] < 0) | (value[1] < 0) << 1 | (value[2] < 0) << 2 | (value[3] < 0) << 3;
#endif
}

CPALIGN_INLINE Floats gather(const float* table, Ints index) {
    return Floats{table[index[0]], table[index[1]], table[index[2]], table[index[3]]};
}

CPALIGN_INLINE Floats shuffle16(const float* table, Ints index) {
    return gather(table, index & 15);
}
CPALIGN_INLINE Floats shuffle256(const float* table, Ints index) {
    return gather(table, index & 255);
}

CPALIGN_INLINE Floats shift_in(Floats before, Floats value) {
    return Floats{before[3], value[0], value[1], value[2]};
}

#endif

CPALIGN_INLINE unsigned lanes_above(Floats value, float limit) {
    return negative_lanes((Ints)(limit - value));
}

}  // namespace
}  // namespace cpalign
