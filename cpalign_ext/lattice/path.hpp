// Paths through the lattice: state by state, and as the columns of an alignment.
#pragma once

#include <string>
#include <vector>

#include "hmm.hpp"

namespace cpalign {

// An alignment, as M, X or Y for each column from `begin` on. The bases before and after it are
// overhangs; where those are written out, x's come first.
struct Columns {
    Point begin{0, 0};
    std::string states;

    Point end() const {
        const auto count = [&](char gap) { return std::count(states.begin(), states.end(), gap); };
        return begin +
               Point{int32_t(states.size() - count('Y')), int32_t(states.size() - count('X'))};
    }

    // All the columns, overhangs included, for sequences of these lengths.
    std::string whole(Point size) const {
        const Point rest = size - end();
        return (std::string(begin.i, 'X').append(begin.j, 'Y') + states)
            .append(rest.i, 'X')
            .append(rest.j, 'Y');
    }
};

// The columns from the first match to the last, counting only matches whose base of y is among
// `bases`.
inline Columns without_overhangs(const Columns& columns, Extent bases = {0, INT32_MAX}) {
    size_t first = 0, end = 0;
    Point at = columns.begin, begin{0, 0};
    for (size_t k = 0; k < columns.states.size() && at.j < bases.end; ++k) {
        if (columns.states[k] == 'M' && at.j >= bases.begin) {
            if (end == 0) first = k, begin = at;
            end = k + 1;
        }
        at = at + step_of(columns.states[k]);
    }
    return {begin, columns.states.substr(first, end - first)};
}

// The alignment that has exactly these matches. Between two, the unmatched bases of x come first.
inline Columns columns_through(const std::vector<Point>& matches) {
    if (matches.empty()) return {};
    const Point begin = matches.front() - 1;
    Columns columns{begin, std::string((matches.back() - begin).bases() - matches.size(), 'M')};
    char* state = columns.states.data();
    for (size_t k = 1; k < matches.size(); ++k) {
        const Point gaps = matches[k] - matches[k - 1] - 1;
        if (++state; gaps.bases() > 0)
            state = std::fill_n(std::fill_n(state, gaps.i, 'X'), gaps.j, 'Y');
    }
    return columns;
}

// The hidden states of an alignment, without its overhangs. It has none if the pair is unrelated.
struct Path {
    Point begin{0, 0};
    int first_state = 0;  // the one that the first column follows
    std::vector<uint8_t> states;

    // `origin` is that of the region in which it was found.
    Columns columns(const Hmm& hmm, Point origin) const {
        Columns found{states.empty() ? Point{0, 0} : origin + begin, {}};
        for (const int state : states) found.states += hmm.column_of(state);
        return found;
    }
};

}  // namespace cpalign
