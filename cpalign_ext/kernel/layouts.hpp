// State layouts. With one known at compile time, loops over states unroll, the states stay in
// registers and impossible transitions cost nothing.
#pragma once

#include "simd.hpp"

namespace cpalign {
namespace {

constexpr int kNoTwin = -1;

// Any model, several times more slowly.
struct AnyLayout {
    static constexpr int kCapacity = kMaxStates;
    static constexpr bool unit_gaps = false, weighs_bases = true;
    const KernelChain& chain;
    const int matches = chain.matches, gaps = chain.gaps, states = matches + 2 * gaps;

    bool links(int from, int to) const { return chain.transitions[from][to] != 0; }
    CPALIGN_INLINE Floats chance(int from, int to) const {
        return spread(chain.transitions[from][to]);
    }
    static constexpr bool ends_freely(int) { return false; }
    static constexpr int twin(int) { return kNoTwin; }
};

// Every state leads to every other, as in the paper's models.
template <int Matches, int Gaps = 1>
struct DenseLayout {
    static constexpr int matches = Matches, gaps = Gaps, states = Matches + 2 * Gaps;
    static constexpr int kCapacity = states;
    static constexpr bool unit_gaps = false, weighs_bases = false;
    const KernelChain& chain;

    static constexpr bool links(int, int) { return true; }
    CPALIGN_INLINE Floats chance(int from, int to) const {
        static_assert(states <= kMaxTabledStates);
        if constexpr (kLanes > kMaxSpreadLanes) return spread(chain.transitions[from][to]);
        return load(chain.in_lanes[from][to]);
    }
    // An X gap and a Y gap are *twins* if they open and close with the same chances. Their values
    // can then be added before they are multiplied.
    static constexpr int twin(int) { return kNoTwin; }
    // Whether the state's weight in `ending` is known to be 1.
    static constexpr bool ends_freely(int) { return true; }
};

template <int Matches>
struct UnitGapLayout : DenseLayout<Matches> {
    static constexpr bool unit_gaps = true;
};

// For each sequence: a short gap state for each match state, which it returns to, then a long gap
// and a block gap that they share. Only x's block gap leads to another gap, that of y.
template <int Matches>
struct RegimeLayout : DenseLayout<Matches, Matches + 2> {
    static constexpr bool unit_gaps = true, weighs_bases = true;
    static constexpr int kBlockX = 2 * Matches + 1, kBlockY = 3 * Matches + 3;

    static constexpr bool links(int from, int to) {
        if (from >= Matches && to >= Matches)
            return from == to || (from == kBlockX && to == kBlockY);
        if (from < Matches && to < Matches) return true;
        const int match = from < to ? from : to,
                  gap = (from + to - match - Matches) % (Matches + 2);
        return gap == match || gap >= Matches;
    }
    static constexpr int twin(int state) {
        if (state < Matches || state == kBlockX || state == kBlockY) return kNoTwin;
        return state < kBlockX ? state + (Matches + 2) : state - (Matches + 2);
    }
    static constexpr bool ends_freely(int state) {
        return state < Matches || (state - Matches) % (Matches + 2) < Matches;
    }
};

template <class Layout>
bool fits(const KernelChain& chain) {
    if (chain.matches != Layout::matches || chain.gaps != Layout::gaps) return false;
    if (Layout::unit_gaps && !chain.unit_gaps) return false;
    if (chain.weighs_bases && !Layout::weighs_bases) return false;
    for (int from = 0; from < Layout::states; ++from) {
        if (Layout::ends_freely(from) && chain.ending[from] != 1) return false;
        for (int match = 0, twin = Layout::twin(from); twin != kNoTwin && match < Layout::matches;
             ++match)
            if (chain.transitions[from][match] != chain.transitions[twin][match] ||
                chain.transitions[match][from] != chain.transitions[match][twin])
                return false;
        for (int to = 0; to < Layout::states; ++to)
            if (chain.transitions[from][to] != 0 && !Layout::links(from, to)) return false;
    }
    return true;
}

}  // namespace
}  // namespace cpalign
