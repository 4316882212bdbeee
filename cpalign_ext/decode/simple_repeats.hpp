// Whether an alignment's evidence is a microsatellite alone, which unrelated DNA shares by chance.
#pragma once

#include <cstring>

#include "lattice/path.hpp"

namespace cpalign {

// Whether the eight bases that begin or end at `at`, from 0, recur within six bases.
inline bool is_in_simple_repeat(const Sequence& bases, int64_t at) {
    constexpr int kLongestUnit = 6, kWord = 8;
    const uint8_t* const here = bases.data() + at;
    for (int unit = 1; unit <= kLongestUnit; ++unit)
        if ((at + unit + kWord <= int64_t(bases.size()) &&
             !std::memcmp(here, here + unit, kWord)) ||
            (at + 1 >= unit + kWord &&
             !std::memcmp(here + 1 - kWord, here + 1 - kWord - unit, kWord)))
            return true;
    return false;
}

// It does if a repeat is aligned, and the other columns score no more than chance gives beside it.
inline bool rests_on_simple_repeat(const Columns& columns, const SequencePair& pair) {
    constexpr int kEvidence = 20, kMismatchCost = 1;  // in identical bases
    int in_repeats = 0, elsewhere = 0;
    Point at = columns.begin;
    for (const char column : columns.states) {
        at = at + step_of(column);
        if (column != 'M') continue;
        if (is_in_simple_repeat(pair.x, at.i - 1) || is_in_simple_repeat(pair.y, at.j - 1))
            ++in_repeats;
        else
            elsewhere = std::max(elsewhere + (pair.differs_at(at) ? -kMismatchCost : 1), 0);
        if (elsewhere >= kEvidence) return false;
    }
    return in_repeats >= kEvidence && in_repeats > 2 * elsewhere;
}

}  // namespace cpalign
