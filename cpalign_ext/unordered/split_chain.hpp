// The seeds that explain a query best, each base once, in runs that may lie anywhere on the target.
#pragma once

#include <algorithm>
#include <numeric>
#include <tuple>
#include <vector>

#include "search.hpp"

namespace cpalign {

struct Link {
    StrandedSeed seed;  // without the bases that the link before it in its run holds
    int32_t jumped;     // whether it starts a run
};

// The seed without its first `cut` bases of the query.
inline StrandedSeed without_start(StrandedSeed seed, int32_t cut) {
    if (cut <= 0) return seed;
    const int32_t length = seed.length - cut;
    return {seed.target + (seed.reverse ? 0 : cut), seed.query + cut, length,
            int32_t(int64_t(seed.score) * length / seed.length), seed.reverse};
}

// Half bits to say where the next seed of a run lies: how far on, and how far off the diagonal.
inline int32_t gap_cost(int64_t distance, int64_t shift) {
    const auto bits = [](uint64_t value) { return 63 - __builtin_clzll(value + 1); };
    // Seeds lie close together in homologous DNA: a thousand bases on, a jump is cheaper.
    return 2 * bits(distance) + 3 * bits(std::abs(shift)) + (distance + std::abs(shift)) / 32;
}

// In the order of the query. Starting a run costs `jump_cost`.
inline std::vector<Link> split_chain(std::vector<StrandedSeed> seeds, int32_t jump_cost) {
    // A seed continues the run of one of the seeds that ended last, or of the best so far.
    constexpr int64_t kLookBack = 64;
    const auto order = [](const StrandedSeed& seed) {
        return std::tuple(seed.query_end(), seed.query, seed.reverse, seed.target);
    };
    std::sort(seeds.begin(), seeds.end(),
              [&](const StrandedSeed& a, const StrandedSeed& b) { return order(a) < order(b); });

    struct Step {
        int64_t score, previous;
        int32_t cut;
        bool jumped;
    };
    std::vector<Step> steps;
    std::vector<int64_t> leaders;  // each ended the best chain of its time
    for (int64_t k = 0; k < int64_t(seeds.size()); ++k) {
        const StrandedSeed& seed = seeds[k];
        Step best{seed.score - jump_cost, -1, 0, true};
        const auto try_after = [&](int64_t earlier) {
            const StrandedSeed& last = seeds[earlier];
            if (steps[earlier].score + seed.score <= best.score) return;
            const auto consider = [&](int64_t cut, int32_t cost, bool jumped) {
                if (cut >= seed.length) return;
                const int64_t score = steps[earlier].score + without_start(seed, cut).score - cost;
                if (score > best.score) best = {score, earlier, jumped ? 0 : int32_t(cut), jumped};
            };
            const int64_t distance = seed.query - last.query_end();
            const int64_t shift = seed.diagonal() - last.diagonal();
            const int64_t nearer = std::min(distance, distance + shift);  // on either sequence
            consider(std::max<int64_t>(-distance, 0), jump_cost, true);
            if (seed.reverse == last.reverse)
                consider(std::max<int64_t>(-nearer, 0),
                         gap_cost(std::max<int64_t>(nearer, 0), shift), false);
        };
        for (int64_t back = 1; back <= std::min(kLookBack, k); ++back) try_after(k - back);
        const auto after_start =
            std::partition_point(leaders.begin(), leaders.end(),
                                 [&](int64_t at) { return seeds[at].query_end() <= seed.query; });
        const int64_t middle = after_start - leaders.begin(), count = leaders.size();
        for (int64_t at = std::max<int64_t>(middle - kLookBack, 0);
             at < std::min(middle + kLookBack, count); ++at)
            try_after(leaders[at]);
        steps.push_back(best);
        if (best.score > (leaders.empty() ? 0 : steps[leaders.back()].score)) leaders.push_back(k);
    }

    std::vector<Link> chain;
    for (int64_t k = leaders.empty() ? -1 : leaders.back(); k >= 0; k = steps[k].previous)
        chain.push_back({without_start(seeds[k], steps[k].cut), steps[k].jumped});
    std::reverse(chain.begin(), chain.end());
    return chain;
}

}  // namespace cpalign
