// A pair-HMM: its tables, and the forms of them that the kernels read.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "base/runtime.hpp"
#include "base/sequence.hpp"
#include "kernel/dispatch.hpp"
#include "tables.hpp"

namespace cpalign {

// The code of each symbol of y. The 16 regular codes come first. Then come the positions outside y,
// the bases with no context, N in each context, and the other ambiguity codes.
constexpr auto kCodeOfSymbol = [] {
    std::array<uint8_t, kSymbols> codes{};
    int irregular = kOutsideCode + 1;
    for (int previous = 0; previous <= kNoBase; ++previous)
        for (int base = 0; base < 4; ++base)
            codes[16 * previous + (1 << base)] =
                previous == kNoBase ? irregular++ : 4 * previous + base;
    for (int set = 15; set > 0; --set)
        for (int previous = 0; previous <= kNoBase; ++previous)
            if (single_base(set) == kNoBase) codes[16 * previous + set] = irregular++;
    return codes;
}();

// The chance of an IUPAC bit set.
inline double sum_over(const double* of_base, int set) {
    double total = 0;
    for (int base = 0; base < 4; ++base) total += set >> base & 1 ? of_base[base] : 0;
    return total;
}

// For each symbol of one sequence: its chance under the background, and its odds in a gap.
struct SymbolValues {
    double background[kSymbols]{}, log_background[kSymbols]{};
    float gap_odds[kSymbols]{};

    // Both tables are [previous base, or none][base].
    SymbolValues(const double* chain, const double* gap) {
        for (int symbol = 0; symbol < kSymbols; ++symbol) {
            const int row = symbol / 16 * 4, set = symbol % 16;
            background[symbol] = set ? sum_over(chain + row, set) : 1;
            log_background[symbol] = std::log(background[symbol]);
            gap_odds[symbol] = set ? sum_over(gap + row, set) / background[symbol] : 1;
        }
    }

    // How far from 1 a gap's odds can be, in bits.
    double gap_bits() const {
        const auto [least, most] = std::minmax_element(gap_odds, gap_odds + kSymbols);
        return std::max(-std::log2(*least), std::log2(*most));
    }
};

struct HmmOptions {
    bool free_ends = false;
    // Where x and y are unaligned side by side, the chance that they are related all the same, but
    // too diverged to show it.
    double unrecognised_share = 0;
    // Each sequence's last gap state is a block gap, whose mean length is the sequence's own.
    bool block_gaps = false;
    // If positive, the last match state is the far regime, and this share of the cores begin in it.
    double far_share = 0;
    // Whether base qualities and the local null are used. They are not in the paper's models, or in
    // model files before version 3.
    bool weighs_bases = false;
    double repeat_chance = 0;  // of the local null; with zero, the background is the null
    std::string vector_path;
};

class Hmm : public HmmOptions {
   public:
    const Tables tables;
    const SymbolValues x_symbols, y_symbols;
    const double unrelated_prior = free_ends ? tables.flanks[2 * kWholePair + 1] : 0;
    // With global ends, every path emits every base. So the odds of each base in a gap are taken
    // out of the lattice, whose gaps then run a fifth faster. Odds far from 1 stay in, or a match
    // could pass the range of a float.
    const bool factors_out_gaps = !free_ends && !weighs_bases && gap_bits() < 8;
    KernelChain chain{};
    std::vector<MatchOdds> emissions;  // [symbol of x][match state]
    Kernel kernel;

    // `background` is [x or y][previous base, or none][base], and positive.
    Hmm(Tables from, const std::vector<double>& background, const HmmOptions& options)
        : HmmOptions(options),
          tables(std::move(from)),
          x_symbols(&background[0], tables.gap_x.data()),
          y_symbols(&background[20], tables.gap_y.data()) {
        if (tables.matches < 1 || tables.matches > kMaxMatchStates || states() > kMaxStates)
            throw std::invalid_argument("the model has too many states");
        std::copy_n(&background[0], 20, x_chain_.begin());
        std::copy_n(&background[20], 20, y_chain_.begin());
        compile_chain();
        compile_emissions();
        kernel = choose_kernel(vector_path, most_lanes(), chain);
    }

    int states() const { return tables.states(); }
    int start_state() const { return states(); }
    int first_y_state() const { return tables.matches + tables.gaps; }
    bool is_match(int state) const { return state < tables.matches; }
    int fitted_matches() const { return tables.matches - (far_share > 0); }
    // A core begins as if it had just left a match state, drawn by these weights.
    double start_weight(int state) const {
        if (state < fitted_matches()) return (1 - far_share) / fitted_matches();
        return is_match(state) ? far_share : 0;
    }
    bool is_block_gap(int state) const {
        return block_gaps && (state == first_y_state() - 1 || state == states() - 1);
    }
    // Whether the alignment may not end in this state, which is the long gap. Ending there would be
    // a free way to overhang, and a fit to reads would lengthen its gaps to use it. Older model
    // files allow it.
    bool is_barred_at_end(int state) const {
        return free_ends && weighs_bases && is_block_gap(state + 1);
    }
    // Of the errors that base qualities predict, the share that are wrong letters.
    double miscall_share() const { return tables.calls[1]; }
    double transition(int from, int to) const { return tables.transitions[from * states() + to]; }

    char column_of(int state) const {
        return is_match(state) ? 'M' : state < first_y_state() ? 'X' : 'Y';
    }
    Point step(int state) const { return step_of(column_of(state)); }

    // The chain for sequences of these lengths, which set the mean lengths of the block gaps. A
    // block gap pays for closing even at the end of the alignment, or it would be a cheaper kind of
    // overhang.
    KernelChain chain_for(Point lengths) const {
        KernelChain own = chain;
        for (int state = tables.matches; state < states(); ++state) {
            if (!is_block_gap(state)) continue;
            const double closes = 1.0 / ((step(state).i ? lengths.i : lengths.j) + 2);
            for (int to = 0; to < states(); ++to)
                own.transitions[state][to] *= closes / (1 - transition(state, state));
            own.transitions[state][state] = 1 - closes;
            own.ending[state] = closes;
            tabulate(state, own);
        }
        return own;
    }

    // The cost in nats of each further base of a long gap, in the sequence where it is higher. At
    // most 10.
    double gap_extension_cost() const {
        if (block_gaps) return 0;
        double stay[2] = {};
        for (int state = tables.matches; state < states(); ++state)
            stay[step(state).j] = std::max(stay[step(state).j], transition(state, state));
        return std::min(10.0, -std::log(std::min(stay[0], stay[1])));
    }

    // A factor in the odds of homology, with free ends. The flanks of a read's reference pay for
    // their two lengths, and the null for none. But only one of them says where the read lies: the
    // other follows from the reference's length, which is no evidence. Without this, a guide of 22
    // bases has no place on a bacterial genome.
    double length_refund(Box whole) const {
        return free_ends && weighs_bases ? (whole.longer() + 1.0) / (whole.shorter() + 1) : 1;
    }

    // The local null of one sequence, or none. A match column can be read as x's base under its
    // null and then y's given that, or the other way round. Its odds are the geometric mean of the
    // two, so each sequence takes the square root of its weights. But a reference with room for two
    // copies of a read always comes first, and has no weights: the DNA around a copy must not make
    // it the likelier one.
    std::shared_ptr<const LocalNull> local_null(const SequencePair& pair, Axis axis) const {
        const Box whole = pair.whole();
        if (repeat_chance == 0 || (whole.has_room_for_two() && axis == whole.longer_axis()))
            return nullptr;
        return axis == &Point::i ? pair.x.local_null({x_chain_, repeat_chance})
                                 : pair.y.local_null({y_chain_, repeat_chance});
    }

    // Builds both side by side. Left to the first pass, each would keep the other threads waiting.
    void build_nulls(const SequencePair& pair, Runtime& runtime) const {
        runtime.for_each(2, [&](size_t k) { local_null(pair, k ? &Point::j : &Point::i); });
    }

    // The log-likelihood of both sequences as unrelated draws from their nulls.
    double log_background(const SequencePair& pair) const {
        double total = 0;
        for (const Axis axis : {&Point::i, &Point::j})
            if (const auto null = local_null(pair, axis)) total += null->log_gain;
        for (int symbol = 0; symbol < kSymbols; ++symbol)
            total += pair.x.symbol_counts()[symbol] * x_symbols.log_background[symbol] +
                     pair.y.symbol_counts()[symbol] * y_symbols.log_background[symbol];
        return total;
    }

    // The same for the stretches in a box.
    double log_background(const SequencePair& pair, Box box) const {
        double total = 0;
        for (const Axis axis : {&Point::i, &Point::j}) {
            const Sequence& bases = axis == &Point::i ? pair.x : pair.y;
            const SymbolValues& symbols = axis == &Point::i ? x_symbols : y_symbols;
            for (int32_t at = box.begin.*axis; at < box.end.*axis; ++at)
                total += symbols.log_background[symbol_at(bases, at + 1)];
            if (const auto null = local_null(pair, axis))
                total += null->log_gain_of(box.begin.*axis, box.end.*axis);
        }
        return total;
    }

    // The odds by h, in the first regime, of the column that ends at `at`.
    float plain_odds(const SequencePair& pair, Point at) const {
        return emissions[symbol_at(pair.x, at.i) * tables.matches]
            .after_gap[kCodeOfSymbol[symbol_at(pair.y, at.j)]];
    }

    // The highest chance that a fitted match state opens this gap.
    double opening(int gap_state) const {
        double most = 0;
        for (int from = 0; from < fitted_matches(); ++from)
            most = std::max(most, transition(from, gap_state));
        return most;
    }

    // The mean log-odds of a match column against two gap columns, in nats.
    double information(int match_state) const {
        constexpr int kNoContext = 4 * kNoBase;
        double total = 0;
        for (int column = 0; column < 16; ++column)
            if (const double chance = tables.plain[16 * match_state + column]; chance > 0)
                total += chance * std::log(chance / tables.gap_x[kNoContext + column / 4] /
                                           tables.gap_y[kNoContext + column % 4]);
        return total;
    }

   private:
    std::array<double, 20> x_chain_, y_chain_;

    double gap_bits() const { return x_symbols.gap_bits() + y_symbols.gap_bits(); }

    void compile_chain() {
        constexpr double kRoundingBits = 1e-6;
        chain.matches = tables.matches;
        chain.gaps = tables.gaps;
        chain.weighs_bases = weighs_bases;
        chain.unit_gaps = factors_out_gaps || gap_bits() < kRoundingBits;
        for (int to = 0; to < states(); ++to) {
            double from_start = 0;
            for (int from = 0; from < states(); ++from) {
                if (from != to && std::min(from, to) >= first_y_state() && transition(from, to) > 0)
                    throw std::invalid_argument("one Y gap state leads to another");
                chain.transitions[from][to] = transition(from, to);
                from_start += start_weight(from) * transition(from, to);
            }
            chain.transitions[start_state()][to] = from_start;
            chain.ending[to] = is_block_gap(to) || is_barred_at_end(to) ? 0 : 1;
        }
        for (int state = 0; state <= states(); ++state) tabulate(state, chain);
    }

    // Writes the transitions from a state in the forms that the fast kernels read.
    void tabulate(int from, KernelChain& into) const {
        if (states() > kMaxTabledStates || tables.gaps > kMaxTabledGaps) return;
        for (int to = 0; to < states(); ++to)
            std::fill_n(into.in_lanes[from][to], kMaxSpreadLanes, into.transitions[from][to]);
        if (from >= first_y_state() && from < states()) tabulate_stays(from, into);
    }

    void tabulate_stays(int y_state, KernelChain& into) const {
        auto& [up, down] = into.y_stays[y_state - first_y_state()];
        double power = 1;
        for (int lane = 0, mirror = kMaxLanes - 1; lane < kMaxLanes; ++lane, --mirror) {
            down.carried[mirror] = up.carried[lane] = power *= into.transitions[y_state][y_state];
            for (int step = 0; step < kScanSteps; ++step)
                down.at_step[step][mirror] = up.at_step[step][lane] =
                    lane >> step & 1 ? up.carried[lane % (1 << step)] : 0;
        }
    }

    void compile_emissions() {
        emissions.resize(kSymbols * tables.matches);
        const auto inverse = [&](const SymbolValues& of, int symbol) {
            return 1 / (of.background[symbol] * (factors_out_gaps ? of.gap_odds[symbol] : 1));
        };
        double y_inverse[kSymbols];
        for (int y = 0; y < kSymbols; ++y) y_inverse[y] = inverse(y_symbols, y);
        for (int k = 0; k < tables.matches; ++k) {
            const auto plain = sums_by_sets(&tables.plain[16 * k]);
            for (int c = 0; c <= kNoBase; ++c)
                for (int d = 0; d <= kNoBase; ++d) {
                    const int offset = context_offset(c, d);
                    const auto context =
                        offset < 0 ? plain : sums_by_sets(&tables.context[256 * k + offset]);
                    for (int x = 16 * c + 1; x < 16 * c + 16; ++x) {
                        MatchOdds& odds = emissions[x * tables.matches + k];
                        const double x_inverse = inverse(x_symbols, x);
                        for (int y = 16 * d + 1; y < 16 * d + 16; ++y) {
                            const int sets = x % 16 * 16 + y % 16, code = kCodeOfSymbol[y];
                            odds.after_match[code] = context[sets] * x_inverse * y_inverse[y];
                            odds.after_gap[code] = plain[sets] * x_inverse * y_inverse[y];
                        }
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

    // The widest vector that this model can use. The cells of two neighbouring strips must fit the
    // range of a float. They differ by at most the cost of a gap from one to the other, so costly
    // gaps allow fewer lanes.
    int most_lanes() const {
        constexpr double kRangeBits = 180, kMatchBits = 2.5, kBlockClosingBits = 26;
        const double other_bits = kMatchBits + gap_bits();
        double lanes[2] = {};  // that the best X gap and the best Y gap allow
        for (int state = tables.matches; state < states(); ++state) {
            double closes = 0;
            for (int to = 0; to < tables.matches; ++to) closes += transition(state, to);
            const double fixed = -std::log2(opening(state)) +
                                 (is_block_gap(state) ? kBlockClosingBits : -std::log2(closes));
            const double per_lane = other_bits - std::log2(transition(state, state));
            if (fixed < kRangeBits)
                lanes[step(state).j] =
                    std::max(lanes[step(state).j], (kRangeBits - fixed) / (2 * per_lane));
        }
        return std::min(lanes[0], lanes[1]);
    }
};

}  // namespace cpalign
