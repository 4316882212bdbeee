// Rivals: seeds outside the best chain that would make another chain about as good.
//
// Adaptive banding follows mass across an edge. It cannot find the other copy of a duplicated gene,
// because no mass lies between the two, so the band must hold that copy from the start.
#pragma once

#include "tandem.hpp"

namespace cpalign {

// Some anchors, and the rivals that compete with them: no path can take both.
struct Contest {
    Box box;  // around both
    Seeds rivals;
    Box anchored;  // around the anchors alone

    // About how many cells lie between the placements.
    int64_t cells() const {
        int32_t low = anchored.begin.diagonal(), high = low;
        for (const Seed& rival : rivals)
            low = std::min(low, rival.diagonal()), high = std::max(high, rival.diagonal());
        return std::min(box.area(), int64_t(high - low) * box.shorter());
    }

    // About how many placements there are.
    int copies() const {
        double length = 0;
        for (const Seed& rival : rivals) length += rival.length;
        return 1 + std::max<int>(1, std::lround(length / std::max(anchored.shorter(), 1)));
    }
};

// For each seed: the score of the best chain that ends with it. And the shortfall: by how much that
// chain's own seeds, which are not in the overall best chain, miss a perfect score.
struct HalfChains {
    std::vector<double> score, shortfall;

    HalfChains(const Seeds& seeds, const Chaining& chaining, const std::vector<bool>& is_chosen)
        : score(chaining.score), shortfall(seeds.size()) {
        for (size_t k = 0; k < seeds.size(); ++k) {
            if (is_chosen[k]) continue;
            shortfall[k] = tuning::kIdentityScore * seeds[k].length - seeds[k].score;
            if (chaining.previous[k] != Chaining::kNone)
                shortfall[k] += shortfall[chaining.previous[k]];
        }
    }
};

// Chains forwards and backwards, which gives the score of the best chain through every seed. Far
// shifts cost more here, so the best chain itself is a rival where the anchors hop between copies.
inline Seeds rival_seeds(const Seeds& seeds, const TrustedChain& chain, Box box) {
    const double slope = chain.slope;
    const Chaining forward(seeds, CostsAcross{box, slope, tuning::kFarShiftCost});
    std::vector<bool> is_chosen(seeds.size()), is_mirror_chosen(seeds.size());
    Seeds rivals =
        seeds_not_in(chain.anchors, chain_of(forward.take_chain(forward.last, is_chosen), seeds));

    std::vector<size_t> order(seeds.size());
    for (size_t k = 0; k < seeds.size(); ++k) order[k] = k;
    std::stable_sort(order.begin(), order.end(),
                     [&](size_t a, size_t b) { return seeds[b].end() < seeds[a].end(); });
    Seeds mirrored;
    for (const size_t k : order) {
        is_mirror_chosen[mirrored.size()] = is_chosen[k];
        mirrored.push_back({box.end - seeds[k].end(), seeds[k].length, seeds[k].score});
    }
    const HalfChains before(seeds, forward, is_chosen),
        beyond(mirrored,
               Chaining(mirrored, CostsAcross{box - box.begin, slope, tuning::kFarShiftCost}),
               is_mirror_chosen);

    for (size_t place = 0; place < order.size(); ++place) {
        const size_t k = order[place];
        const double loss = forward.best - (before.score[k] + beyond.score[place] - seeds[k].score);
        const double noise = std::sqrt(before.shortfall[k] + beyond.shortfall[place]);
        if (!is_chosen[k] && loss <= tuning::kRivalLoss + tuning::kRivalNoise * noise)
            rivals.push_back(seeds[k]);
    }
    return rivals;
}

// The rivals among the seeds from which `chain` was made.
inline Seeds find_rivals(const Seeds& seeds, const TrustedChain& chain, Box box) {
    const Seeds& anchors = chain.anchors;
    if (seeds.size() == 1) return {};
    Seeds rivals;
    if (anchors.size() < seeds.size()) rivals = rival_seeds(seeds, chain, box);
    rivals.insert(rivals.end(), chain.passed_over.begin(), chain.passed_over.end());
    for (const TandemArray& array : find_tandem_arrays(seeds, anchors))
        for (const Seed& bound : bounds_of(array, anchors, box)) rivals.push_back(bound);
    return rivals;
}

// Each rival with the anchors that it excludes. Contests whose boxes overlap become one.
inline std::vector<Contest> contests_between(const Seeds& rivals, const Seeds& anchors) {
    std::vector<Contest> contests;
    for (const Seed& rival : rivals) {
        const auto first = std::partition_point(anchors.begin(), anchors.end(), [&](const Seed& a) {
            return leads_to(a.end(), rival.begin);
        });
        const auto end = std::partition_point(
            first, anchors.end(), [&](const Seed& a) { return !leads_to(rival.end(), a.begin); });
        if (first == end) continue;  // it lies in a box between two anchors
        const Box anchored{first->begin, end[-1].end()};
        contests.push_back({hull(anchored, rival.box()), {rival}, anchored});
    }
    std::stable_sort(contests.begin(), contests.end(),
                     [](const Contest& a, const Contest& b) { return a.box.begin < b.box.begin; });
    std::vector<Contest> merged;
    for (Contest& next : contests) {
        if (merged.empty() || leads_to(merged.back().box.end, next.box.begin)) {
            merged.push_back(std::move(next));
            continue;
        }
        Contest& last = merged.back();
        last.box = hull(last.box, next.box), last.anchored = hull(last.anchored, next.anchored);
        last.rivals.push_back(next.rivals[0]);
    }
    return merged;
}

}  // namespace cpalign
