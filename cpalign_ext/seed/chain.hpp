// Colinear chaining: the seeds that the alignment very likely follows.
#pragma once

#include <cstdlib>
#include <iterator>
#include <numeric>
#include <vector>

#include "seeds.hpp"

namespace cpalign {

constexpr double kHalfBitsPerNat = 2 / M_LN2;

// The cost in half bits of moving from one diagonal to another: a gap.
inline double shift_cost(int32_t from, int32_t to, double slope) {
    const uint32_t shift = std::abs(to - from);
    return shift ? slope * shift + tuning::kShiftDoublingCost * (32 - __builtin_clz(shift)) : 0;
}

// The costs of a global chain, which runs from a box's first corner to its last.
struct CostsAcross {
    Box box;
    double slope;
    double far_cost = 0;  // added for each far shift from one seed to the next

    double start(const Seed& seed) const {
        return shift_cost(box.begin.diagonal(), seed.diagonal(), slope);
    }
    double link(const Seed& from, const Seed& to) const {
        const bool is_far = std::abs(from.diagonal() - to.diagonal()) > tuning::kShortTransposon;
        return shift_cost(from.diagonal(), to.diagonal(), slope) + (is_far ? far_cost : 0);
    }
    double finish(const Seed& seed) const {
        return shift_cost(seed.diagonal(), box.end.diagonal(), slope);
    }
    double without_seeds() const {
        return shift_cost(box.begin.diagonal(), box.end.diagonal(), slope);
    }
};

inline bool is_long_shift(int32_t from, int32_t to) {
    return std::abs(to - from) >= tuning::kLongShift;
}

// Where the *run* that begins at `first` ends: a run is a part of a chain with no long shift.
inline Seeds::const_iterator end_of_run(Seeds::const_iterator first, const Seeds& chain) {
    const auto last = std::adjacent_find(first, chain.end(), [](const Seed& a, const Seed& b) {
        return is_long_shift(a.diagonal(), b.diagonal());
    });
    return last + (last != chain.end());
}

// Those of some sorted seeds that can be reached from `start` with no long shift.
inline Seeds in_line_with(const Seed& start, const Seeds& seeds) {
    Seeds found;
    const auto follow = [&](auto next, auto end) {
        for (int32_t diagonal = start.diagonal(); next != end; ++next)
            if (!is_long_shift(diagonal, next->diagonal()))
                found.push_back(*next), diagonal = next->diagonal();
    };
    const auto first = std::partition_point(seeds.begin(), seeds.end(),
                                            [&](Seed each) { return each.begin < start.begin; });
    follow(first, seeds.end()), follow(std::make_reverse_iterator(first), seeds.rend());
    return found;
}

// The cost in half bits of skipping the bases between two seeds, in both sequences. A block that
// was replaced has a length in each, and pays for both. The shorter one counts in transposons,
// since less than one is usually homology with no seed.
inline double gap_cost(const Seed& from, const Seed& to, double mean_gap = tuning::kMeanLongGap) {
    const Point between = to.begin - from.end();
    const int32_t replaced =
        is_long_shift(from.diagonal(), to.diagonal()) ? std::min(between.i, between.j) : 0;
    return shift_cost(from.diagonal(), to.diagonal(), 0) +
           shift_cost(0, std::max(replaced, 0) / tuning::kShortTransposon, 0) +
           kHalfBitsPerNat * (std::abs(between.i) + std::abs(between.j)) / mean_gap;
}

// The costs of a local chain, which may start and end anywhere. It ends at a gap that is less
// likely than a jump to another place.
struct CostsAnywhere {
    double jump, mean_gap;

    double longest_gap() const { return jump / kHalfBitsPerNat * mean_gap; }

    double start(const Seed&) const { return 0; }
    double link(const Seed& from, const Seed& to) const {
        const double cost = gap_cost(from, to, mean_gap);
        return cost < jump ? cost : INFINITY;
    }
    double finish(const Seed&) const { return 0; }
    double without_seeds() const { return 0; }
};

// For each of some sorted seeds, the best chain that ends with it.
struct Chaining {
    static constexpr int64_t kNone = -1;
    std::vector<double> score;
    std::vector<int64_t> previous;
    int64_t last = kNone;  // of the best chain, if any pays its costs
    double best = 0;

    explicit Chaining(size_t count) : score(count), previous(count, kNone) {}

    template <class Costs>
    Chaining(const Seeds& seeds, const Costs& costs)
        : Chaining(seeds, costs, [](int64_t, int64_t) { return true; }) {}

    // Seed k follows an earlier one only if may_link(earlier, k).
    template <class Costs, class MayLink>
    Chaining(const Seeds& seeds, const Costs& costs, MayLink may_link)
        : score(seeds.size()), previous(seeds.size(), kNone), best(-costs.without_seeds()) {
        // A seed is tried after each of the last few seeds. Repeats may crowd the right one out of
        // those, so it is also tried after the ends of recent best chains, the best seed near it on
        // y, which a satellite needs, and the latest seed near its diagonal. Without the last, 6 Mb
        // of repeats take 40% more memory.
        std::vector<int64_t> leaders, latest_in_line(seeds.size(), kNone),
            best_on_y(latest_in_line);
        const auto beside = [&](int32_t j) -> int64_t& {
            return best_on_y[uint32_t(j) / tuning::kFragmentLength % seeds.size()];
        };
        const auto line_of = [&](int32_t diagonal) -> int64_t& {
            return latest_in_line[uint32_t(diagonal) / tuning::kLongShift % seeds.size()];
        };
        // Each chain's score, less the cost of starting on its last diagonal. Two shifts never cost
        // less than one, so this bounds what a seed can gain by following it. Most tries stop at
        // that bound.
        std::vector<double> gain(seeds.size());
        for (int64_t k = 0; k < int64_t(seeds.size()); ++k) {
            const Seed seed = seeds[k];
            const double alone = seed.score - costs.start(seed);
            double ours = alone;
            const auto try_after = [&](int64_t earlier) __attribute__((always_inline)) {
                if (earlier == kNone || alone + gain[earlier] <= ours) return;
                const Seed& before = seeds[earlier];
                if (before.end().j >= seed.end().j || before.end().i >= seed.end().i) return;
                if (!may_link(earlier, k)) return;
                const Seed rest = after(before.end(), seed);
                const double total = score[earlier] - costs.link(before, rest) + rest.score;
                if (total > ours) ours = total, previous[k] = earlier;
            };
            for (const int32_t aside : {0, -tuning::kLongShift, tuning::kLongShift})
                try_after(line_of(seed.diagonal() + aside));
            try_after(beside(seed.begin.j)), try_after(beside(seed.end().j));
            for (int64_t back = 1; back <= std::min(k, tuning::kLookBack); ++back) {
                try_after(k - back);
                if (back <= int64_t(leaders.size()) && leaders.end()[-back] < k - tuning::kLookBack)
                    try_after(leaders.end()[-back]);
            }
            score[k] = ours, gain[k] = ours + costs.start(seed), line_of(seed.diagonal()) = k;
            int64_t& rival = beside(seed.end().j);
            const auto shortfall = [&](int64_t of) {
                return tuning::kIdentityScore * seeds[of].end().j - gain[of];
            };
            if (rival == kNone ||
                std::abs(seeds[rival].end().j - seed.end().j) >= tuning::kFragmentLength ||
                shortfall(k) < shortfall(rival))
                rival = k;
            if (const double finished = ours - costs.finish(seed); finished > best)
                best = finished, leaders.push_back(last = k);
        }
    }

    // The chain that ends at seed `k`, in order, as far back as its seeds are not yet taken.
    std::vector<int64_t> take_chain(int64_t k, std::vector<bool>& is_taken) const {
        std::vector<int64_t> members;
        for (; k != kNone && !is_taken[k]; k = previous[k])
            members.push_back(k), is_taken[k] = true;
        std::reverse(members.begin(), members.end());
        return members;
    }

    // Divides all the seeds into chains. The best chain takes its seeds first.
    std::vector<std::vector<int64_t>> all_chains() const {
        std::vector<int64_t> order(score.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(),
                         [&](int64_t a, int64_t b) { return score[a] > score[b]; });
        std::vector<bool> is_taken(score.size());
        std::vector<std::vector<int64_t>> chains;
        for (const int64_t k : order)
            if (!is_taken[k]) chains.push_back(take_chain(k, is_taken));
        return chains;
    }
};

// The seeds of a chain, each cut so as not to overlap the one before.
inline Seeds chain_of(const std::vector<int64_t>& members, const Seeds& seeds) {
    Seeds chain;
    chain.reserve(members.size());
    for (const int64_t k : members)
        chain.push_back(chain.empty() ? seeds[k] : after(chain.back().end(), seeds[k]));
    return chain;
}

inline Seeds best_chain(const Seeds& seeds, const CostsAcross& costs) {
    const Chaining chaining(seeds, costs);
    std::vector<bool> is_taken(seeds.size());
    return chain_of(chaining.take_chain(chaining.last, is_taken), seeds);
}

inline Box span_of(const Seeds& chain) { return {chain.front().begin, chain.back().end()}; }

// The share of the box's shorter side that is in the chain.
inline double cover(const Seeds& chain, Box box) {
    return double(total_length(chain)) / box.shorter();
}

// Divides some sorted seeds into local chains, the best first. No gap skips an end of a run that is
// worth a jump. Otherwise, where y has several copies of something, a chain would take the best
// seeded part of each, and leave them all in fragments.
inline std::vector<Seeds> local_chains(const Seeds& seeds, const CostsAnywhere& costs) {
    if (seeds.size() == 1) return {seeds};
    const auto are_in_line = [&](int64_t a, int64_t b) {
        return !is_long_shift(seeds[a].diagonal(), seeds[b].diagonal());
    };
    const Chaining runs(seeds, costs, are_in_line);
    std::vector<std::pair<int64_t, int64_t>> ends(seeds.size());  // of each seed's run
    for (const auto& run : runs.all_chains())
        for (const int64_t k : run) ends[k] = {run.front(), run.back()};
    const auto may_link = [&](int64_t from, int64_t to) {
        if (are_in_line(from, to)) return true;
        const int64_t last = ends[from].second, first = ends[to].first;
        const auto before = [&](int64_t k) { return runs.score[k] - seeds[k].score; };
        const double rest = runs.score[last] - runs.score[from], start = before(to) - before(first);
        return !(rest > costs.jump && seeds[last].begin.j < seeds[to].begin.j) &&
               !(start > costs.jump && seeds[first].end().j > seeds[from].end().j);
    };
    std::vector<Seeds> chains;
    for (const auto& members : Chaining(seeds, costs, may_link).all_chains())
        chains.push_back(chain_of(members, seeds));
    return chains;
}

// Drops each island: a run of seeds between two long shifts that is no longer than a transposon. It
// may pair two unrelated copies, so the box is left to the lattice. A run that covers most of that
// box, as an exon or a read does, stays.
inline void drop_islands(Seeds& chain, Box box) {
    Seeds kept;
    for (auto first = chain.cbegin(), end = first; first != chain.end(); first = end) {
        end = end_of_run(first, chain);
        int32_t length = 0;
        for (auto seed = first; seed != end; ++seed) length += seed->length;
        const Box run{first->begin, end[-1].end()};
        const Box opened{first != chain.begin() ? first[-1].end() : box.begin,
                         end != chain.end() ? end->begin : box.end};
        const bool is_island = is_long_shift(opened.begin.diagonal(), run.begin.diagonal()) &&
                               is_long_shift(run.end.diagonal(), opened.end.diagonal()) &&
                               length <= tuning::kShortTransposon;
        const bool is_alone = 2 * run.shorter() > opened.shorter();
        if (!is_island || is_alone) kept.insert(kept.end(), first, end);
    }
    chain = std::move(kept);
}

struct TrustedChain {
    Seeds anchors;
    double slope = tuning::kCautiousSlope;  // with which it was chained
    std::optional<Box> reach{};             // of the best chain, with its islands
    Seeds passed_over{};                    // the seeds that only the other slope's chain has
};

inline TrustedChain as_trusted(Seeds chain, double slope = tuning::kCautiousSlope) {
    TrustedChain trusted{std::move(chain), slope};
    if (!trusted.anchors.empty()) trusted.reach = span_of(trusted.anchors);
    return trusted;
}

// The seeds of `chain` that another chain of the same seeds does not have.
inline Seeds seeds_not_in(const Seeds& other, const Seeds& chain) {
    const auto by_end = [](const Seed& a, const Seed& b) { return a.end() < b.end(); };
    Seeds own;
    std::set_difference(chain.begin(), chain.end(), other.begin(), other.end(),
                        std::back_inserter(own), by_end);
    return own;
}

// The chain to anchor on. That is the cautious one, which pays well for gaps, unless the bold one
// scores twice as much and a transposon's worth more. In a box that the band can afford, the
// lattice decides between the two.
inline TrustedChain trusted_chain(const Seeds& seeds, Box box, double far_cost = 0) {
    TrustedChain trusted{best_chain(seeds, {box, tuning::kCautiousSlope, far_cost})};
    Seeds& chain = trusted.anchors;
    if (chain.size() < seeds.size()) {
        Seeds bold = best_chain(seeds, {box, tuning::kBoldSlope, far_cost});
        const bool is_outdone =
            total_score(bold) >
            2 * total_score(chain) + tuning::kCloseScore * tuning::kShortTransposon;
        if (is_outdone) std::swap(chain, bold), trusted.slope = tuning::kBoldSlope;
        if (box.area() <= tuning::kSpareCells) trusted.passed_over = seeds_not_in(chain, bold);
    }
    if (chain.empty()) return trusted;
    trusted.reach = span_of(chain);
    drop_islands(chain, box);
    return trusted;
}

// The chain for a box that is too large to compute whole. It keeps its islands, since nothing else
// would find them.
inline TrustedChain bold_chain(const Seeds& seeds, Box box, double slope) {
    return as_trusted(best_chain(seeds, {box, slope}), slope);
}

}  // namespace cpalign
