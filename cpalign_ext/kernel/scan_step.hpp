// One antidiagonal of Smith-Waterman in single bytes, with linear gap costs. seed/scan.hpp uses it.
#pragma once

#include "interface.hpp"
#include "simd.hpp"

namespace cpalign {
namespace {

// The AVX-512 path asks for no byte instructions, and so uses those of AVX2.
constexpr int kByteLanes = kLanes >= 8 ? kMaxByteLanes : 16;
typedef uint8_t Bytes __attribute__((vector_size(kByteLanes), aligned(1)));

CPALIGN_INLINE Bytes load(const uint8_t* from) { return *(const Bytes*)from; }
CPALIGN_INLINE Bytes max(Bytes a, Bytes b) { return a > b ? a : b; }

// Until the last step, values are raised by the cost of a gap, so that none is negative.
bool scan_step(const ScanScores scores, const uint8_t* x, const uint8_t* y, int32_t count,
               uint8_t* current, const uint8_t* last, const uint8_t* before) {
    const uint8_t worst = scores.gap + scores.transversion,
                  if_same = scores.identity - scores.transversion,
                  if_transition = scores.transition - scores.transversion;
    Bytes best{};
    for (int64_t k = 0; k < count; k += kByteLanes) {
        const Bytes change = load(x + k) ^ load(y + k);
        const Bytes by_match = load(before + k - 1) + worst + (Bytes(change == 0) & if_same) +
                               (Bytes(change == 2) & if_transition);
        const Bytes by_gap = max(load(last + k - 1), load(last + k));
        const Bytes score = max(max(by_match, Bytes{} + scores.gap), by_gap) - scores.gap;
        *(Bytes*)(current + k) = score;
        best = max(best, score);
    }
    typedef uint64_t Words __attribute__((vector_size(kByteLanes)));
    const Words is_hit = Words(best >= scores.least);
    uint64_t any = 0;
    for (int word = 0; word < kByteLanes / 8; ++word) any |= is_hit[word];
    return any;
}

}  // namespace
}  // namespace cpalign
