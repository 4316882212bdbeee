// Anchors: the colinear seeds that the alignment very likely follows.
#pragma once

#include <cstdlib>
#include <optional>
#include <vector>

#include "base/runtime.hpp"
#include "repeats.hpp"

namespace cpalign {

// The most cells spent on one box with no anchor. Widening a band may add an eighth of that.
constexpr int64_t kCellAllowance = 1 << 27;

// Half bits for a change of diagonal. A detour to a repeat leaves bases on both sequences that can
// no longer pair with each other: `slope` is what weak homology between them might have been worth.
inline double jump_cost(int32_t from, int32_t to, double slope) {
    const uint32_t jump = std::abs(to - from);
    return jump == 0 ? 0 : slope * jump + 3 * (32 - __builtin_clz(jump));
}

// The seed without its start, where that lies before `point` on either sequence.
inline Anchor after(Point point, Anchor seed) {
    const int32_t cut = std::max({point.i - seed.begin.i, point.j - seed.begin.j, 0});
    if (cut == 0) return seed;
    const int32_t length = seed.length - cut;
    return {seed.begin + Point{cut, cut}, length,
            int32_t(int64_t(seed.score) * length / seed.length)};
}

// The best chain from corner to corner; empty if no seed pays for its detour.
inline std::vector<Anchor> chain_seeds(const std::vector<Anchor>& seeds, Box box, double slope) {
    // A seed follows a recent one or the best chain so far, which bridges a long run of repeats.
    constexpr int64_t kLookBack = 100;
    const int32_t first_diagonal = box.begin.i - box.begin.j, last_diagonal = box.end.i - box.end.j;
    std::vector<double> score(seeds.size());
    std::vector<int64_t> previous(seeds.size(), -1), leaders;
    double best = -jump_cost(first_diagonal, last_diagonal, slope);

    for (int64_t k = 0; k < int64_t(seeds.size()); ++k) {
        const Anchor& seed = seeds[k];
        score[k] = seed.score - jump_cost(first_diagonal, seed.diagonal(), slope);
        const auto try_after = [&](int64_t earlier) {
            if (score[earlier] + seed.score <= score[k]) return;
            const Anchor rest = after(seeds[earlier].end(), seed);
            const double total = score[earlier] + rest.score -
                                 jump_cost(seeds[earlier].diagonal(), seed.diagonal(), slope);
            if (rest.length > 0 && total > score[k]) score[k] = total, previous[k] = earlier;
        };
        for (int64_t back = 1; back <= kLookBack; ++back) {
            if (back <= k) try_after(k - back);
            if (back <= int64_t(leaders.size())) try_after(leaders.end()[-back]);
        }
        const double finished = score[k] - jump_cost(seed.diagonal(), last_diagonal, slope);
        if (finished > best) best = finished, leaders.push_back(k);
    }

    std::vector<Anchor> chain;
    for (int64_t k = leaders.empty() ? -1 : leaders.back(); k >= 0; k = previous[k])
        chain.push_back(previous[k] < 0 ? seeds[k] : after(seeds[previous[k]].end(), seeds[k]));
    std::reverse(chain.begin(), chain.end());
    return chain;
}

// Drops each run of anchors that is no longer than a transposon and lies between two long jumps: it
// may pair two unrelated copies. The lattice decides, in the box that opens.
inline void drop_islands(std::vector<Anchor>& chain, Box box, int32_t long_jump) {
    constexpr int32_t kIslandLength = 350;
    std::vector<Anchor> kept;
    int32_t before = box.begin.i - box.begin.j;
    for (size_t first = 0, end; first < chain.size(); first = end) {
        const auto is_jump = [=](int32_t from, int32_t to) {
            return std::abs(to - from) >= long_jump;
        };
        int32_t length = chain[first].length;
        for (end = first + 1;
             end < chain.size() && !is_jump(chain[end - 1].diagonal(), chain[end].diagonal());)
            length += chain[end++].length;
        // Where the box is too large to fill, a run that is spread out counts as long.
        if (box.area() > kCellAllowance) length = chain[end - 1].end().i - chain[first].begin.i;
        const bool jumps_in = is_jump(before, chain[first].diagonal());
        before = chain[end - 1].diagonal();
        const bool jumps_out = end < chain.size() || is_jump(before, box.end.i - box.end.j);
        const bool is_alone =
            first == 0 && end == chain.size() && 2 * length > std::min(box.size().i, box.size().j);
        if (!jumps_in || !jumps_out || length > kIslandLength || is_alone)
            kept.insert(kept.end(), chain.begin() + first, chain.begin() + end);
    }
    chain = std::move(kept);
}

// The share of the box's shorter side that is in anchors.
inline double cover(const std::vector<Anchor>& chain, Box box) {
    double covered = 0;
    for (const Anchor& anchor : chain) covered += anchor.length;
    return covered / std::min(box.size().i, box.size().j);
}

// The cheaper a box is to fill, the better the evidence on which it is split.
inline std::vector<Anchor> trusted_chain(const std::vector<Anchor>& seeds, Box box) {
    constexpr double kCautiousSlope = 0.5, kBoldSlope = 0.02, kLeastCover = 0.3;
    constexpr int64_t kCheapArea = 2 << 20, kRepeatScore = 800;
    constexpr int32_t kLongJump = 50, kVeryLongJump = 500;
    std::vector<Anchor> chain = chain_seeds(seeds, box, kCautiousSlope);
    // A far better chain off to the side, such as an overlap of two ends, outweighs the caution.
    std::vector<Anchor> bold = chain_seeds(seeds, box, kBoldSlope);
    const bool is_outdone = total_score(bold) > 2 * total_score(chain) + kRepeatScore;
    if (box.area() > kCellAllowance) {
        if (chain.empty() || is_outdone) chain = std::move(bold);
        drop_islands(chain, box, kVeryLongJump);
        return chain;
    }
    if (is_outdone) return {};
    drop_islands(chain, box, kLongJump);
    if (cover(chain, box) < kLeastCover && box.area() <= kCheapArea) chain.clear();
    return chain;
}

// Appends a box's anchors, then searches between them with shorter k-mers and a lower bar.
inline void add_anchors(const SequencePair& pair, Box box, int depth,
                        std::optional<Repeats>& repeats, Runtime& runtime,
                        std::vector<Anchor>& anchors) {
    constexpr int kDeepest = 6, kShortestSide = 40;
    if (std::min(box.size().i, box.size().j) < kShortestSide || depth > kDeepest) return;
    const auto seeds = find_seeds(pair, box, [&] { runtime.throw_if_stopped(); });
    auto chain = trusted_chain(seeds, box);
    // Repeats cannot lead a densely anchored pair astray. And in a pair small enough to fill, one
    // may be the model's own choice, which the band must then hold.
    if (depth == 0 && box.area() > kCellAllowance && cover(chain, box) < 0.5)
        repeats.emplace(box.size());
    if (repeats) chain = trusted_chain(repeats->sift(seeds, box), box);
    if (chain.empty()) return;

    Point from = box.begin;
    for (const Anchor& anchor : chain) {
        add_anchors(pair, {from, anchor.begin}, depth + 1, repeats, runtime, anchors);
        anchors.push_back(anchor);
        from = anchor.end();
    }
    add_anchors(pair, {from, box.end}, depth + 1, repeats, runtime, anchors);
}

// In order, and trimmed: a seed often runs on past the gap that ends it, more so at a long gap.
inline std::vector<Anchor> find_anchors(const SequencePair& pair, Runtime& runtime) {
    constexpr int32_t kLeastTrim = 10, kMostTrim = 64;
    std::vector<Anchor> anchors;
    std::optional<Repeats> repeats;
    add_anchors(pair, pair.whole(), 0, repeats, runtime, anchors);

    const Point size = pair.whole().size();
    const auto trim = [&](int32_t jump) {
        return std::min(kLeastTrim + std::abs(jump), kMostTrim);
    };
    int32_t before = 0;
    for (size_t k = 0; k < anchors.size(); ++k) {
        Anchor& anchor = anchors[k];
        const int32_t diagonal = anchor.diagonal(), most = (anchor.length - 1) / 2;
        const int32_t next = k + 1 < anchors.size() ? anchors[k + 1].diagonal() : size.i - size.j;
        const int32_t head = std::min(trim(diagonal - before), most);
        anchor.begin = anchor.begin + Point{head, head};
        anchor.length -= head + std::min(trim(next - diagonal), most);
        before = diagonal;
    }
    return anchors;
}

}  // namespace cpalign
