// Whether an alignment's evidence is a microsatellite alone, which unrelated DNA shares by chance.
#pragma once

#include "lattice/path.hpp"

namespace cpalign {

// Whether the base at `at`, from 0, lies in a dozen that repeat a unit of up to six bases.
inline bool is_in_simple_repeat(const Sequence& bases, int64_t at) {
    constexpr int kLongestUnit = 6, kLeastBases = 12;
    for (int unit = 1; unit <= kLongestUnit; ++unit) {
        const auto repeats = [&](int64_t k) {
            return k >= unit && k < int64_t(bases.size()) && bases[k] == bases[k - unit];
        };
        // The base either repeats the one a unit before it, or is repeated a unit later.
        for (const int64_t from : {at, at + unit}) {
            int64_t begin = from, end = from;
            while (end - begin < kLeastBases && repeats(end)) ++end;
            while (end > begin && end - begin < kLeastBases && repeats(begin - 1)) --begin;
            if (end - begin >= std::max(kLeastBases - unit, 2 * unit)) return true;
        }
    }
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
