// A model's tables, and the forms of them that the kernels read.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "base/sequence.hpp"
#include "kernel/dispatch.hpp"

namespace cpalign {

// Probabilities, or expected counts of the same events. Bases are ordered A, C, G, T.
struct Tables {
    int matches = 0, gaps = 0;
    std::vector<double> transitions;   // [from][to]
    std::vector<double> plain;         // h:  [match state][a][b]
    std::vector<double> context;       // h~: [match state][c][d][a][b]
    std::vector<double> gap_x, gap_y;  // f and g: [previous base, or none][base]
    std::vector<double> flanks;        // an end of a sequence has none, or has one

    Tables() = default;
    Tables(int match_states, int gap_states)
        : matches(match_states),
          gaps(gap_states),
          transitions(states() * states()),
          plain(16 * matches),
          context(256 * matches),
          gap_x(20),
          gap_y(20),
          flanks(2) {}

    int states() const { return matches + 2 * gaps; }

    void add(const Tables& other) {
        for (auto table : {&Tables::transitions, &Tables::plain, &Tables::context, &Tables::gap_x,
                           &Tables::gap_y, &Tables::flanks})
            for (size_t k = 0; k < (this->*table).size(); ++k)
                (this->*table)[k] += (other.*table)[k];
    }
};

// Where h~ has the 16 columns that follow column (c, d); -1 if that is no context.
inline int context_offset(int c, int d) {
    return c == kNoBase || d == kNoBase ? -1 : 64 * c + 16 * d;
}

inline double sum_over(const double* of_base, int set) {
    double total = 0;
    for (int base = 0; base < 4; ++base) total += set >> base & 1 ? of_base[base] : 0;
    return total;
}

inline double sum_over(const double* of_column, int x_set, int y_set) {
    double total = 0;
    for (int a = 0; a < 4; ++a) total += x_set >> a & 1 ? sum_over(of_column + 4 * a, y_set) : 0;
    return total;
}

// What a track holds for one symbol.
struct SymbolValues {
    int32_t code;
    float inverse_background, gap;
    double log_background;
};

class Hmm {
   public:
    Tables tables;
    bool free_ends;
    double unrelated_prior;  // of the path with no core
    KernelHmm compiled{};
    Kernel kernel, slim_kernel;
    SymbolValues x_symbols[kSymbols]{}, y_symbols[kSymbols]{};

    // `background` is [x or y][previous base, or none][base], and positive.
    Hmm(Tables from, const std::vector<double>& background, bool ends_are_free, double unrelated,
        const std::string& vector_path)
        : tables(std::move(from)), free_ends(ends_are_free), unrelated_prior(unrelated) {
        if (tables.matches < 1 || tables.matches > kMaxMatchStates || tables.states() > kMaxStates)
            throw std::invalid_argument("the model has too many states");
        compile_transitions();
        compile_emissions();
        compile_symbols(&background[0], tables.gap_x.data(), kSymbols, 4, x_symbols);
        compile_symbols(&background[20], tables.gap_y.data(), 1, 1, y_symbols);
        for (const auto* table :
             {&tables.transitions, &tables.plain, &tables.context, &tables.gap_x, &tables.gap_y})
            for (const double chance : *table)
                compiled.has_rare_steps |= chance > 0 && chance < kRareStep;
        kernel = choose_kernel(vector_path, compiled);
        slim_kernel = choose_kernel(slim_path(vector_path), compiled);
    }
    Hmm(const Hmm&) = delete;

    int states() const { return tables.states(); }
    int start_state() const { return states(); }
    bool is_match(int state) const { return state < tables.matches; }

    // How far a column in `state` moves through the lattice.
    Point step(int state) const {
        const bool is_y = state >= tables.matches + tables.gaps;
        return {!is_y, is_y || is_match(state)};
    }

    // Nats for each further base of a long gap, on the sequence where that is dearer; at most 10.
    double gap_extension_cost() const {
        double stay[2] = {};
        for (int gap = 0; gap < 2 * tables.gaps; ++gap) {
            const int state = tables.matches + gap;
            stay[gap / tables.gaps] =
                std::max(stay[gap / tables.gaps], tables.transitions[state * states() + state]);
        }
        return std::min(10.0, -std::log(std::min(stay[0], stay[1])));
    }

    char column_of(int state) const { return is_match(state) ? 'M' : step(state).i ? 'X' : 'Y'; }

   private:
    static constexpr double kRareStep = 1e-6;
    std::vector<MatchTables> emissions_;

    void compile_transitions() {
        compiled.matches = tables.matches;
        compiled.gaps = tables.gaps;
        for (int to = 0; to < states(); ++to) {
            double from_start = 0;
            for (int from = 0; from < states(); ++from) {
                const double chance = tables.transitions[from * states() + to];
                compiled.transitions[from][to] = chance;
                if (is_match(from)) from_start += chance / tables.matches;
            }
            compiled.transitions[start_state()][to] = from_start;
        }
    }

    void compile_emissions() {
        emissions_.resize(tables.matches);
        compiled.emissions = emissions_.data();
        compiled.only_cc_context = true;
        for (int k = 0; k < tables.matches; ++k) {
            MatchTables& into = emissions_[k];
            const double *plain = &tables.plain[16 * k], *context = &tables.context[256 * k];
            std::copy_n(plain, 16, into.plain);
            std::copy_n(context, 256, into.context);
            for (int index = 0; index < 256; ++index)
                if (index / 16 != kContextCC && context[index] != plain[index % 16])
                    compiled.only_cc_context = false;

            const auto plain_sums = sums_by_sets(plain);
            for (int c = 0; c <= kNoBase; ++c)
                for (int d = 0; d <= kNoBase; ++d) {
                    const int offset = context_offset(c, d);
                    const auto sums = offset < 0 ? plain_sums : sums_by_sets(context + offset);
                    for (int x_set = 0; x_set < 16; ++x_set) {
                        const int at = (16 * c + x_set) * kSymbols + 16 * d;
                        std::copy_n(&plain_sums[16 * x_set], 16, into.plain_by_symbol + at);
                        std::copy_n(&sums[16 * x_set], 16, into.context_by_symbol + at);
                    }
                }
        }
    }

    // [set of x][set of y]. Each set is a smaller one plus its lowest base.
    static std::array<double, 256> sums_by_sets(const double* of_column) {
        double of_base_and_set[4][16] = {};
        std::array<double, 256> sums{};
        for (int a = 0; a < 4; ++a)
            for (int set = 1; set < 16; ++set)
                of_base_and_set[a][set] =
                    of_base_and_set[a][set & (set - 1)] + of_column[4 * a + __builtin_ctz(set)];
        for (int x_set = 1; x_set < 16; ++x_set)
            for (int y_set = 1; y_set < 16; ++y_set)
                sums[16 * x_set + y_set] = sums[16 * (x_set & (x_set - 1)) + y_set] +
                                           of_base_and_set[__builtin_ctz(x_set)][y_set];
        return sums;
    }

    // `symbol_step` and `base_step` place this sequence's part of a code.
    static void compile_symbols(const double* background, const double* gap, int symbol_step,
                                int base_step, SymbolValues* into) {
        for (int symbol = 0; symbol < kSymbols; ++symbol) {
            const int previous = symbol / 16, set = symbol % 16, base = single_base(set);
            if (set == 0) continue;
            const bool regular = previous != kNoBase && base != kNoBase;
            const int32_t index = regular ? (16 * previous + base) * base_step : kIrregularCode;
            // Everything derives from the rounded value, so that it cancels exactly.
            const float inverse = 1 / sum_over(background + 4 * previous, set);
            into[symbol] = {index + (symbol * symbol_step << kSymbolShift), inverse,
                            float(sum_over(gap + 4 * previous, set) * inverse),
                            -std::log(double(inverse))};
        }
    }
};

inline int symbol_at(const Bases& bases, int64_t position) {
    return 16 * base_before(bases, position) + bases[position - 1];
}

// Of both sequences as unrelated draws from their background chains.
inline double log_background(const Hmm& hmm, const SequencePair& pair) {
    const auto log_chance = [](const Bases& bases, const SymbolValues* symbols) {
        double total = 0;
        for (size_t position = 1; position <= bases.size(); ++position)
            total += symbols[symbol_at(bases, position)].log_background;
        return total;
    };
    return log_chance(pair.x, hmm.x_symbols) + log_chance(pair.y, hmm.y_symbols);
}

}  // namespace cpalign
