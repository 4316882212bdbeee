// A pair drawn from a model, with its true alignment.
#pragma once

#include <string>

#include "base/random.hpp"
#include "lattice/rate_categories.hpp"

namespace cpalign {

struct Simulated {
    std::string x, y, states;
};

inline Simulated simulate(const RateCategories& rates, int64_t columns, uint64_t seed,
                          uint64_t number) {
    // The random stream for simulating. Pairs are numbered from 1, so aligning them never reuses
    // these draws.
    constexpr uint64_t kOwnStream = 0;
    Random random = Random(seed).fork(kOwnStream).fork(number);
    const Hmm& hmm = rates.hmms[random.choose(rates.weights.data(), rates.size())];
    const Tables& tables = hmm.tables;
    Simulated drawn;
    int state = int(random.uniform() * tables.matches), a = kNoBase, b = kNoBase;
    for (int64_t k = 0; k < columns; ++k) {
        const int context = hmm.is_match(state) ? context_offset(a, b) : -1;
        state = random.choose(&tables.transitions[state * hmm.states()], hmm.states());
        const char column = hmm.column_of(state);
        if (column == 'M') {
            const int both = random.choose(
                context < 0 ? &tables.plain[16 * state] : &tables.context[256 * state + context],
                16);
            a = both / 4, b = both % 4;
        } else if (column == 'X') {
            a = random.choose(&tables.gap_x[4 * a], 4);
        } else {
            b = random.choose(&tables.gap_y[4 * b], 4);
        }
        if (column != 'Y') drawn.x += "ACGT"[a];
        if (column != 'X') drawn.y += "ACGT"[b];
        drawn.states += column;
    }
    return drawn;
}

}  // namespace cpalign
