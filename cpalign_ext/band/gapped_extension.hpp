// Gapped extension of a read's best seeds, as in BLAST, but greedy.
//
// In a repeat, the index of a long reference shows only some copies of each k-mer, and not always
// the read's own. A chain would then jump to another copy, megabases away, and the band with it.
// Extension finds the missing seeds without the index.
#pragma once

#include <map>
#include <numeric>

#include "chain.hpp"

namespace cpalign {

// The seeds that carry on from `from`, forwards or backwards, across short indels.
inline Seeds walk_on(const SequencePair& pair, Point from, int direction) {
    const Point size = pair.whole().size();
    const auto room = [&](Point at) {
        return direction > 0 ? std::min(size.i - at.i, size.j - at.j) : std::min(at.i, at.j);
    };
    Seeds steps;
    size_t proven = 0;
    for (int32_t score = 0, best = 0; score > best - tuning::kWalkDrop && room(from) > 0;) {
        Seed step{from, 0, 0};
        int32_t gain = 0;
        for (int32_t shift = -tuning::kWalkShift; shift <= tuning::kWalkShift; ++shift) {
            const Point start =
                from + Point{direction * std::max(shift, 0), direction * std::max(-shift, 0)};
            if (room(start) <= 0) continue;
            const Point first = direction > 0 ? start : start - 1;
            const Extension run =
                extend(pair.x.data() + first.i, pair.y.data() + first.j, room(start), direction);
            const int32_t cost = tuning::kWalkGapCost + tuning::kWalkShiftCost * std::abs(shift);
            if (run.score - cost <= gain) continue;
            gain = run.score - cost;
            step = {direction > 0 ? start : start - run.length, run.length, run.score};
        }
        if (gain == 0) {
            from = from + direction * tuning::kWalkSkip, score -= tuning::kWalkSkipCost;
            continue;
        }
        steps.push_back(step);
        from = direction > 0 ? step.end() : step.begin;
        if ((score += gain) > best + tuning::kWalkProof) best = score, proven = steps.size();
    }
    steps.resize(proven);
    return steps;
}

// Finds, among some seeds, one that overlaps another on its diagonal.
class SeedsByDiagonal {
   public:
    void add(const Seed& seed, size_t number) {
        by_end_[{seed.diagonal(), seed.end().i}] = {seed.begin.i, number};
    }

    std::optional<size_t> overlapping(const Seed& seed) const {
        const auto next = by_end_.upper_bound({seed.diagonal(), seed.begin.i});
        if (next == by_end_.end() || next->first.first != seed.diagonal() ||
            next->second.first >= seed.end().i)
            return {};
        return next->second.second;
    }

   private:
    // From the diagonal and the last i, to the first i and the number.
    std::map<std::pair<int32_t, int32_t>, std::pair<int32_t, size_t>> by_end_;
};

struct Walk {
    Seeds steps;
    int64_t score;  // with the seed that it began from
};

// From the best seeds down. While the walks keep finding copies about as good as the best, the read
// is in a repeat family, and its own copy may be behind any seed, however weak.
inline std::vector<Walk> walks_from(const Seeds& seeds, const SeedsByDiagonal& known,
                                    const SequencePair& pair) {
    std::vector<size_t> order(seeds.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](size_t a, size_t b) { return seeds[a].score > seeds[b].score; });
    std::vector<Walk> walks;
    std::vector<bool> is_walked(seeds.size());
    int64_t best = 0, failures = 0;
    for (const size_t k : order) {
        if (is_walked[k]) continue;
        const bool is_weak = seeds[k].score < tuning::kWalkedShare * seeds[order[0]].score;
        if (failures > int64_t(walks.size() + tuning::kSpareWalks) || (is_weak && walks.size() < 2))
            break;
        Seeds steps = walk_on(pair, seeds[k].begin, -1);
        for (const Seed& step : walk_on(pair, seeds[k].end(), +1)) steps.push_back(step);
        for (const Seed& step : steps)
            if (const auto met = known.overlapping(step)) is_walked[*met] = true;
        const int64_t score = seeds[k].score + total_score(steps);
        best = std::max(best, score);
        if (score >= tuning::kLocusShare * best)
            walks.push_back({std::move(steps), score});
        else
            ++failures;
    }
    return walks;
}

// Adds to some sorted seeds those that the best walks find.
inline void extend_best_seeds(Seeds& seeds, const SequencePair& pair) {
    SeedsByDiagonal known;
    for (size_t k = 0; k < seeds.size(); ++k) known.add(seeds[k], k);
    std::vector<Walk> walks = walks_from(seeds, known, pair);
    std::stable_sort(walks.begin(), walks.end(),
                     [](const Walk& a, const Walk& b) { return a.score > b.score; });
    walks.resize(std::min(walks.size(), tuning::kKeptWalks));
    for (const Walk& walk : walks)
        for (const Seed& step : walk.steps)
            if (!known.overlapping(step)) known.add(step, seeds.size()), seeds.push_back(step);
    sort_seeds(seeds);
}

}  // namespace cpalign
