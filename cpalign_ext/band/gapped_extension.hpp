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

// Adds to some sorted seeds those that walks from the best ones find.
inline void extend_best_seeds(Seeds& seeds, const SequencePair& pair) {
    std::map<std::pair<int32_t, int32_t>, size_t> by_end;  // diagonal, then i
    for (size_t k = 0; k < seeds.size(); ++k) by_end[{seeds[k].diagonal(), seeds[k].end().i}] = k;
    std::vector<size_t> order(seeds.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](size_t a, size_t b) { return seeds[a].score > seeds[b].score; });

    std::vector<bool> is_walked(seeds.size());
    const auto note = [&](const Seed& step, bool is_wanted) {
        const auto known = by_end.upper_bound({step.diagonal(), step.begin.i});
        if (known != by_end.end() && known->first.first == step.diagonal() &&
            seeds[known->second].begin.i < step.end().i) {
            is_walked[known->second] = true;
        } else if (is_wanted) {
            by_end[{step.diagonal(), step.end().i}] = seeds.size();
            seeds.push_back(step), is_walked.push_back(true);
        }
    };
    int64_t walks = 0, best = 0;
    for (const size_t k : order) {
        if (is_walked[k]) continue;
        if (walks++ == tuning::kMostWalks ||
            seeds[k].score < tuning::kWalkedShare * seeds[order[0]].score)
            break;
        Seeds steps = walk_on(pair, seeds[k].begin, -1);
        for (const Seed& step : walk_on(pair, seeds[k].end(), +1)) steps.push_back(step);
        const int64_t score = seeds[k].score + total_score(steps);
        best = std::max(best, score);
        for (const Seed& step : steps) note(step, score >= tuning::kLocusShare * best);
    }
    sort_seeds(seeds);
}

}  // namespace cpalign
