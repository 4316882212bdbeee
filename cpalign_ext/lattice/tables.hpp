// The tables that define a pair-HMM, and that its events are counted into.
#pragma once

#include <vector>

#include "base/bases.hpp"

namespace cpalign {

// The rows of `Tables::flanks`: each end of each sequence, and the pair as a whole, which is all
// flank if it is unrelated.
enum Flank { kXStart, kXEnd, kYStart, kYEnd, kWholePair, kFlanks };

// Probabilities, or expected counts of the same events. Bases are ordered A, C, G, T.
struct Tables {
    int matches = 0, gaps = 0;
    std::vector<double> transitions;   // [from][to]
    std::vector<double> plain;         // h:  [match state][a][b]
    std::vector<double> context;       // h~: [match state][c][d][a][b]
    std::vector<double> gap_x, gap_y;  // f and g: [previous base, or none][base]
    std::vector<double> flanks;        // [Flank][it is not there, or it is]
    std::vector<double> calls;         // [a suspect call was read truly, or is a guess]

    Tables() = default;
    Tables(int match_states, int gap_states)
        : matches(match_states),
          gaps(gap_states),
          transitions(states() * states()),
          plain(16 * matches),
          context(256 * matches),
          gap_x(20),
          gap_y(20),
          flanks(2 * kFlanks),
          calls(2) {}

    int states() const { return matches + 2 * gaps; }

    void add(const Tables& other) {
        for (auto table : {&Tables::transitions, &Tables::plain, &Tables::context, &Tables::gap_x,
                           &Tables::gap_y, &Tables::flanks, &Tables::calls})
            for (size_t k = 0; k < (other.*table).size(); ++k)
                (this->*table)[k] += (other.*table)[k];
    }
};

// Where h~ has the 16 columns that follow column (c, d); -1 if that is no context.
inline int context_offset(int c, int d) {
    return c == kNoBase || d == kNoBase ? -1 : 64 * c + 16 * d;
}

}  // namespace cpalign
