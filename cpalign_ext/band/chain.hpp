// Colinear chaining: the seeds that the alignment very likely follows.
#pragma once

#include <cstdlib>
#include <vector>

#include "seeds.hpp"

namespace cpalign {

inline bool is_lopsided(Box box) {
    return box.longer() > int64_t(tuning::kLopsided) * box.shorter();
}

// Half bits for a change of diagonal.
inline double jump_cost(int32_t from, int32_t to, double slope) {
    const uint32_t jump = std::abs(to - from);
    return jump == 0 ? 0 : slope * jump + tuning::kJumpDoublingCost * (32 - __builtin_clz(jump));
}

// The seed without its start, where that lies before `point` on either sequence.
inline Seed after(Point point, Seed seed) {
    const int32_t cut = std::max({point.i - seed.begin.i, point.j - seed.begin.j, 0});
    if (cut == 0) return seed;
    const int32_t length = seed.length - cut;
    return {seed.begin + cut, length, int32_t(int64_t(seed.score) * length / seed.length)};
}

// For each of some sorted seeds, the best chain from the box's first corner that ends with it.
struct Chaining {
    static constexpr int64_t kNone = -1;
    std::vector<double> score;
    std::vector<int64_t> previous;
    int64_t last = kNone;  // of the best chain to the other corner, if any pays for its detour
    double best;

    // `far_cost` is added for each far jump from one seed to the next.
    Chaining(const Seeds& seeds, Box box, double slope, double far_cost)
        : score(seeds.size()),
          previous(seeds.size(), kNone),
          best(-jump_cost(box.begin.diagonal(), box.end.diagonal(), slope)) {
        std::vector<int64_t> leaders;
        // What each chain has gained over a jump straight to its last diagonal. No two jumps cost
        // less than one, so a seed can gain no more by following it. Most tries end at that bound.
        std::vector<double> gain(seeds.size());
        for (int64_t k = 0; k < int64_t(seeds.size()); ++k) {
            const Seed seed = seeds[k];
            const double direct = -jump_cost(box.begin.diagonal(), seed.diagonal(), slope);
            double ours = direct + seed.score;
            const auto try_after = [&](int64_t earlier) __attribute__((always_inline)) {
                const Seed& before = seeds[earlier];
                const bool is_far =
                    std::abs(before.diagonal() - seed.diagonal()) > tuning::kFarJump;
                const double extra = is_far ? far_cost : 0;
                if (direct + gain[earlier] - extra + seed.score <= ours) return;
                const double arrival =
                    score[earlier] - extra - jump_cost(before.diagonal(), seed.diagonal(), slope);
                if (arrival + seed.score <= ours || before.end().j >= seed.end().j) return;
                const Seed rest = after(before.end(), seed);
                if (rest.length > 0 && arrival + rest.score > ours)
                    ours = arrival + rest.score, previous[k] = earlier;
            };
            for (int64_t back = 1; back <= std::min(k, tuning::kLookBack); ++back) {
                try_after(k - back);
                if (back <= int64_t(leaders.size()) && leaders.end()[-back] < k - tuning::kLookBack)
                    try_after(leaders.end()[-back]);
            }
            score[k] = ours, gain[k] = ours - direct;
            const double finished =
                score[k] - jump_cost(seed.diagonal(), box.end.diagonal(), slope);
            if (finished > best) best = finished, leaders.push_back(last = k);
        }
    }

    Seeds best_chain(const Seeds& seeds) const {
        Seeds chain;
        for (int64_t k = last; k != kNone; k = previous[k])
            chain.push_back(previous[k] == kNone ? seeds[k]
                                                 : after(seeds[previous[k]].end(), seeds[k]));
        std::reverse(chain.begin(), chain.end());
        return chain;
    }
};

inline Seeds chain_seeds(const Seeds& seeds, Box box, double slope, double far_cost = 0) {
    return Chaining(seeds, box, slope, far_cost).best_chain(seeds);
}

inline Box span_of(const Seeds& chain) { return {chain.front().begin, chain.back().end()}; }

// The share of the box's shorter side that is in the chain.
inline double cover(const Seeds& chain, Box box) {
    double covered = 0;
    for (const Seed& seed : chain) covered += seed.length;
    return covered / box.shorter();
}

// Drops each run of seeds that is no longer than a transposon and lies between two long jumps: it
// may pair two unrelated copies. The lattice decides, in the box that opens. But an exon or a read
// has nothing else that its bases could pair with, and stays.
inline void drop_islands(Seeds& chain, Box box) {
    const bool is_fillable = box.area() <= tuning::kCellAllowance;
    const auto is_jump = [&](int32_t from, int32_t to) {
        return std::abs(to - from) >=
               (is_fillable ? tuning::kIslandJump : tuning::kIslandJumpIfUnfillable);
    };
    Seeds kept;
    for (size_t first = 0, end; first < chain.size(); first = end) {
        int32_t length = chain[first].length;
        for (end = first + 1;
             end < chain.size() && !is_jump(chain[end - 1].diagonal(), chain[end].diagonal());)
            length += chain[end++].length;
        const Box run{chain[first].begin, chain[end - 1].end()};
        const Box opened{first ? chain[first - 1].end() : box.begin,
                         end < chain.size() ? chain[end].begin : box.end};
        // Where the box is too large to fill, a run that is spread out counts as long.
        const bool is_island = is_jump(opened.begin.diagonal(), run.begin.diagonal()) &&
                               is_jump(run.end.diagonal(), opened.end.diagonal()) &&
                               (is_fillable ? length : run.size().i) <= tuning::kIslandLength;
        const bool is_alone = 2 * run.shorter() > opened.shorter() ||
                              (opened.shorter() < tuning::kLongestExon && is_lopsided(opened) &&
                               opened.area() > tuning::kCheapArea);
        if (!is_island || is_alone)
            kept.insert(kept.end(), chain.begin() + first, chain.begin() + end);
    }
    chain = std::move(kept);
}

struct TrustedChain {
    Seeds anchors;
    double slope = tuning::kCautiousSlope;  // with which it was chained
    std::optional<Box> reach{};             // of the best chain, whether or not it was trusted
};

// The cautious chain, unless the bold one is far better: then a box that can be filled is left
// whole.
inline TrustedChain trusted_chain(const Seeds& seeds, Box box, double far_cost = 0) {
    TrustedChain trusted{chain_seeds(seeds, box, tuning::kCautiousSlope, far_cost)};
    Seeds& chain = trusted.anchors;
    bool is_doubted = false;
    if (chain.size() < seeds.size()) {
        Seeds bold = chain_seeds(seeds, box, tuning::kBoldSlope, far_cost);
        const bool is_outdone =
            total_score(bold) > 2 * total_score(chain) + tuning::kTransposonScore;
        const bool is_fillable = box.area() <= tuning::kCellAllowance;
        is_doubted = is_outdone && is_fillable && !is_lopsided(box);
        if (is_outdone || (chain.empty() && !is_fillable))
            chain = std::move(bold), trusted.slope = tuning::kBoldSlope;
    }
    if (chain.empty()) return trusted;
    trusted.reach = span_of(chain);
    drop_islands(chain, box);
    if (is_doubted) chain.clear();
    return trusted;
}

}  // namespace cpalign
