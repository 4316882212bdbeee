// Counts of a model's events: expected over all paths, or along one.
#pragma once

#include <utility>

#include "backward_pass.hpp"
#include "path.hpp"

namespace cpalign {

// Adds events to tables of counts. An event that was not seen exactly, such as an ambiguous base,
// is shared among what it may have been, in proportion to the model. A column with a poor call
// counts only by the chance that it was read truly.
class Counter {
   public:
    Counter(const Region& region, Tables& counts)
        : region_(region), hmm_(region.hmm), counts_(counts) {}

    void transition(int from, int to, double weight) {
        const int states = hmm_.states();
        if (from != hmm_.start_state()) {
            counts_.transitions[from * states + to] += weight;
            return;
        }
        const double total = region_.chain.transitions[from][to];
        for (int match = 0; match < hmm_.tables.matches && total > 0; ++match)
            transition(match, to,
                       weight * hmm_.start_weight(match) * hmm_.transition(match, to) / total);
    }

    // Counts the match column that ends at `at`. For match state k, weight(2k) is its posterior
    // after a match, and weight(2k + 1) after a gap.
    template <class Weight>
    void matches(Point at, Weight weight) {
        const Point in_pair = region_.box.begin + at;
        const int matches = hmm_.tables.matches;
        if (in_pair.i == 1 || in_pair.j == 1 || in_pair.i == size_.i || in_pair.j == size_.j)
            for (int plane = 0; plane < 2 * matches; ++plane)
                in_core(kXStart, in_pair.i, size_.i, weight(plane)),
                    in_core(kYStart, in_pair.j, size_.j, weight(plane));
        double reads[2 * kMaxMatchStates];
        for (int plane = 0; plane < 2 * matches; ++plane) reads[plane] = weight(plane);
        if (region_.has_qualities()) take_out_guesses(at, reads);
        const auto read = [&](int plane) { return reads[plane]; };
        const int x = kCodeOfSymbol[region_.sweep().x.code[at.i]], y = region_.sweep().y.code[at.j];
        if (x >= kRegularCodes || y >= kRegularCodes) {
            for (int plane = 0; plane < 2 * matches; ++plane)
                irregular_match(plane / 2, in_pair, plane % 2 == 0, read(plane));
            return;
        }
        regular_match(x, y, read);
    }

    // Counts the match columns that the kernel listed on row i, each times `weight`. This is most
    // of a fit's time outside the kernels, so a plain column takes a short cut.
    void listed_matches(int32_t i, const RowMass& mass, double weight) {
        const int planes = 2 * hmm_.tables.matches,
                  x = kCodeOfSymbol[region_.sweep().x.code[i + 1]];
        const Point origin = region_.box.begin;
        const bool is_usual_row = x < kRegularCodes && origin.i + i + 1 < size_.i,
                   has_qualities = region_.has_qualities();
        const int32_t *const y_codes = region_.sweep().y.code, last_j = size_.j - origin.j;
        const float* listed = mass.listed_mass;
        by_codes_.resize(kRegularCodes * kRegularCodes * planes);
        for (int32_t k = 0, count = mass.listed; k < count; ++k, listed += planes) {
            const int32_t j = mass.listed_j[k] + 1, y = y_codes[j];
            if (is_usual_row && y < kRegularCodes && j < last_j) {
                double* const sums = &by_codes_[(x * kRegularCodes + y) * planes];
                double reads[2 * kMaxMatchStates];
                for (int plane = 0; plane < planes; ++plane) reads[plane] = weight * listed[plane];
                if (has_qualities) take_out_guesses({i + 1, j}, reads);
                for (int plane = 0; plane < planes; ++plane) sums[plane] += reads[plane];
            } else {
                matches({i + 1, j}, [&](int plane) { return weight * listed[plane]; });
            }
        }
    }

    // Call after the last row.
    void finish_listed_matches() {
        const int planes = 2 * hmm_.tables.matches;
        for (size_t codes = 0; codes * planes < by_codes_.size(); ++codes)
            regular_match(codes / kRegularCodes, codes % kRegularCodes,
                          [&](int plane) { return by_codes_[codes * planes + plane]; });
    }

    void x_gap(int32_t i, double weight) {
        in_core(kXStart, region_.box.begin.i + i, size_.i, weight);
        gap(&Tables::gap_x, symbol_at(region_.pair.x, region_.box.begin.i + i), weight);
    }
    void y_gap(int32_t j, double weight) {
        in_core(kYStart, region_.box.begin.j + j, size_.j, weight);
        gap(&Tables::gap_y, symbol_at(region_.pair.y, region_.box.begin.j + j), weight);
    }

    // Counts the overhangs. Call it last, with the weight of all the paths and of the homologous
    // ones. An end overhangs if its base is not in the alignment.
    void flanks(double all, double with_core) {
        if (!region_.ends.free_start) return;
        const auto count = [&](int flank, double without, double with) {
            counts_.flanks[2 * flank] += without, counts_.flanks[2 * flank + 1] += with;
        };
        for (int end = kXStart; end <= kYEnd; ++end)
            if ((end <= kXEnd ? size_.i : size_.j) > 0)
                count(end, bare_[end], std::max(0.0, with_core - bare_[end]));
        count(kWholePair, with_core, all - with_core);
    }

   private:
    using Table = std::vector<double> Tables::*;
    const Region& region_;
    const Hmm& hmm_;
    Tables& counts_;
    const Point size_ = region_.pair.whole().size();
    const double suspect_odds_ = 1 / hmm_.miscall_share() - 1;  // that such a call was read truly
    double bare_[kWholePair] = {};  // the weight of the paths with no flank at each end
    std::vector<double> by_codes_;  // [code of x][code of y][plane]

    void in_core(Flank start, int32_t position, int32_t length, double weight) {
        bare_[start] += weight * (position == 1), bare_[start + 1] += weight * (position == length);
    }

    // Leaves of a column's weights, by plane as in `matches`, the parts in which both bases were
    // read. The rest has a guess for one call or for both.
    void take_out_guesses(Point at, double* weights) {
        const Sweep& sweep = region_.sweep();
        const float trusts[] = {sweep.x.trust[at.i], sweep.y.trust[at.j]},
                    both = trusts[0] * trusts[1];
        if (both == 1) return;
        double all = 0, guessed = 0;
        for (int k = 0; k < hmm_.tables.matches; ++k)
            for (const bool after_match : {true, false}) {
                double& weight = weights[2 * k + !after_match];
                const double read = weight * region_.chance_read(k, at, after_match);
                all += weight, guessed += weight - read, weight = read;
            }
        for (const float trust : trusts) {
            if (trust == 1) continue;
            const double guesses = guessed * ((1 - trust) / (1 - both));
            if (trust > 0)
                counts_.calls[0] += (all - guesses) * ((1 - trust) / trust) * suspect_odds_;
            counts_.calls[1] += guesses;
        }
    }

    template <class Weight>
    void regular_match(int x, int y, Weight weight) {
        const int column = x % 4 * 4 + y % 4, context = context_offset(x / 4, y / 4);
        for (int k = 0; k < hmm_.tables.matches; ++k) {
            counts_.context[256 * k + context + column] += weight(2 * k);
            counts_.plain[16 * k + column] += weight(2 * k + 1);
        }
    }

    void irregular_match(int state, Point at, bool after_match, double weight) {
        const int x = symbol_at(region_.pair.x, at.i), y = symbol_at(region_.pair.y, at.j);
        const int context = after_match ? context_offset(x / 16, y / 16) : -1;
        unsigned columns = 0;
        for (int a = 0; a < 4; ++a) columns |= (x >> a & 1) * (y % 16) << 4 * a;
        if (context < 0) {
            share(&Tables::plain, 16 * state, columns, weight);
        } else {
            share(&Tables::context, 256 * state + context, columns, weight);
        }
    }

    void gap(Table table, int symbol, double weight) {
        const int base = single_base(symbol % 16), row = symbol / 16 * 4;
        if (base != kNoBase) {
            (counts_.*table)[row + base] += weight;
        } else {
            share(table, row, symbol % 16, weight);
        }
    }

    // `cells` has a bit for each candidate from `offset` on.
    void share(Table table, int offset, unsigned cells, double weight) {
        const double* const chances = &(hmm_.tables.*table)[offset];
        double total = 0;
        for (unsigned rest = cells; rest; rest &= rest - 1) total += chances[__builtin_ctz(rest)];
        for (unsigned rest = cells; rest && total > 0; rest &= rest - 1)
            (counts_.*table)[offset + __builtin_ctz(rest)] +=
                weight * chances[__builtin_ctz(rest)] / total;
    }
};

// The E-step of Baum-Welch for one pair.
inline void add_expected_counts(ForwardPass& forward, Tables& counts) {
    // Match emissions are counted cell by cell, so cells with less mass than this are passed over.
    constexpr float kCountAbove = 5e-7f, kNegligible = 1e-8f;
    const Region& region = forward.region;
    const int states = region.hmm.states(), lanes = forward.grid.lanes;
    const int planes = 2 * region.hmm.tables.matches;
    const double core = forward.core_share();
    Counter counter(region, counts);
    if (core < kNegligible) return counter.flanks(1, 0);
    BaseMass in_gap(region.size());
    const Buffer<float> steps((states + 1) * states * lanes);
    std::fill_n(steps.data(), (states + 1) * states * lanes, 0.0f);
    RowMass mass{};
    mass.list_above = kCountAbove;
    mass.steps = steps.data();

    const auto drain_transitions = [&] {
        for (int from = 0; from <= states; ++from)
            for (int to = 0; to < states; ++to) {
                const double chance = region.chain.transitions[from][to];
                if (chance == 0) continue;
                float* const parts = steps.data() + (from * states + to) * lanes;
                double total = 0;
                for (int lane = 0; lane < lanes; ++lane) total += std::exchange(parts[lane], 0.0f);
                counter.transition(from, to, core * total * chance);
            }
    };
    const auto collect = [&](int32_t i, const Row&) {
        counter.listed_matches(i, mass, core);
        if ((i + 1) % kDrainInterval == 0) drain_transitions();
    };
    run_backward(forward, region.hmm.kernel.counts, planes, kNegligible, mass, in_gap, collect);
    drain_transitions();
    counter.finish_listed_matches();
    for (int32_t i = 1; i <= region.size().i; ++i) counter.x_gap(i, core * in_gap.x(i));
    for (int32_t j = 1; j <= region.size().j; ++j) counter.y_gap(j, core * in_gap.y(j));
    counter.flanks(1, core);
}

inline void add_path_counts(const Region& region, const Path& path, double weight, Tables& counts) {
    const Hmm& hmm = region.hmm;
    Counter counter(region, counts);
    Point at = path.begin;
    int from = path.first_state;
    for (const int to : path.states) {
        at = at + hmm.step(to);
        counter.transition(from, to, weight);
        if (hmm.is_match(to)) {
            const int plane = 2 * to + !hmm.is_match(from);
            counter.matches(at, [&](int which) { return which == plane ? weight : 0; });
        } else if (hmm.step(to).i) {
            counter.x_gap(at.i, weight);
        } else {
            counter.y_gap(at.j, weight);
        }
        from = to;
    }
    counter.flanks(weight, path.states.empty() ? 0 : weight);
}

}  // namespace cpalign
