// Indels moved to their leftmost equivalent place on x, where variant callers expect them.
#pragma once

#include <string>

#include "lattice/path.hpp"

namespace cpalign {

// A gap moves one column left when the base before it equals its own last base: the rows then show
// the same letters against each other. Overhangs stay, and so does the first match column.
// `origin` is the lattice point before the first column.
inline void left_align(std::string& columns, const SequencePair& pair, Point origin) {
    const size_t first = columns.find('M'), last = columns.rfind('M');
    if (first == std::string::npos) return;
    Point at = origin;
    for (size_t column = 0; column < last; ++column) {
        const char gap = columns[column];
        at = at + step_of(gap);
        if (gap == 'M' || column < first || columns[column + 1] == gap) continue;

        // The gap is columns [begin, end), and holds the bases before `past_end`.
        const uint8_t* past_end = gap == 'X' ? pair.x.data() + at.i : pair.y.data() + at.j;
        for (size_t end = column + 1, begin = column;; --past_end) {
            while (columns[begin - 1] == gap) --begin;
            const ptrdiff_t length = end - begin;
            if (begin - 1 == first || columns[begin - 1] != 'M' ||
                past_end[-1] != past_end[-1 - length])
                break;
            std::swap(columns[--begin], columns[--end]);
        }
    }
}

}  // namespace cpalign
