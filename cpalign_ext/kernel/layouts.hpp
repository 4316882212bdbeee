// State layouts. With one known at compile time, loops over states unroll, the states stay in
// registers and impossible transitions cost nothing.
#pragma once

#include "interface.hpp"

namespace cpalign {
namespace {

// Any model, several times more slowly.
struct AnyLayout {
    static constexpr int kCapacity = kMaxStates;
    const KernelHmm& hmm;
    const int matches = hmm.matches, gaps = hmm.gaps, states = matches + 2 * gaps;
    const bool only_cc_context = hmm.only_cc_context;

    bool links(int from, int to) const { return hmm.transitions[from][to] != 0; }
};

// Every state leads to every other, as in the paper's models.
template <int Matches, int Gaps, bool OnlyCC>
struct DenseLayout {
    static constexpr int matches = Matches, gaps = Gaps, states = Matches + 2 * Gaps;
    static constexpr int kCapacity = states;
    static constexpr bool only_cc_context = OnlyCC;
    const KernelHmm& hmm;

    static constexpr bool links(int, int) { return true; }
};

// For each sequence, a short gap state for each match state, which it returns to, then one long gap
// state that they share. No gap leads to another.
template <int Matches>
struct RegimeLayout : DenseLayout<Matches, Matches + 1, false> {
    static constexpr bool links(int from, int to) {
        if (from >= Matches && to >= Matches) return from == to;
        if (from < Matches && to < Matches) return true;
        const int match = from < to ? from : to,
                  gap = (from + to - match - Matches) % (Matches + 1);
        return gap == match || gap == Matches;
    }
};

template <class Layout>
bool fits(const KernelHmm& hmm) {
    if (hmm.matches != Layout::matches || hmm.gaps != Layout::gaps) return false;
    if (Layout::only_cc_context && !hmm.only_cc_context) return false;
    for (int from = 0; from < Layout::states; ++from)
        for (int to = 0; to < Layout::states; ++to)
            if (hmm.transitions[from][to] != 0 && !Layout::links(from, to)) return false;
    return true;
}

}  // namespace
}  // namespace cpalign
