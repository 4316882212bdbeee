// A path through the lattice, state by state.
#pragma once

#include <string>
#include <vector>

#include "hmm.hpp"

namespace cpalign {

// The homologous core. With no states, both sequences are all flank.
struct Path {
    Point begin{0, 0};
    int first_state = 0;  // the one that the first column follows
    std::vector<uint8_t> states;
};

// M, X or Y for each column, flanks included.
inline std::string columns_of(const Hmm& hmm, const Path& path, Point size) {
    std::string columns = std::string(path.begin.i, 'X') + std::string(path.begin.j, 'Y');
    Point at = path.begin;
    for (const int state : path.states) {
        columns += hmm.column_of(state);
        at = at + hmm.step(state);
    }
    return columns.append(size.i - at.i, 'X').append(size.j - at.j, 'Y');
}

inline Point step_of(char column) { return {column != 'Y', column != 'X'}; }

}  // namespace cpalign
