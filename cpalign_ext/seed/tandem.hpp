// Tandem arrays whose number of copies differs. The gaps may then fall anywhere in the array, in
// any number of parts, and no chain of gapless seeds can say where.
#pragma once

#include "chain.hpp"

namespace cpalign {

struct TandemArray {
    Box box;
    int32_t period;  // the least shift at which it matches itself
};

// Adds a repeat wherever a seed pairs an anchor's bases with others close by. `along` is the
// sequence on which the seed and the anchor overlap.
inline void add_repeats_along(Axis along, const Seed& seed, const Seeds& anchors,
                              std::vector<TandemArray>& repeats) {
    auto anchor = std::partition_point(anchors.begin(), anchors.end(), [&](const Seed& each) {
        return each.end().*along <= seed.begin.*along;
    });
    for (; anchor != anchors.end() && anchor->begin.*along < seed.end().*along; ++anchor) {
        const int32_t from = std::max(seed.begin.*along, anchor->begin.*along),
                      overlap = std::min(seed.end().*along, anchor->end().*along) - from,
                      shift = std::abs(seed.diagonal() - anchor->diagonal());
        if (shift == 0 || overlap < tuning::kNarrowestSeeded ||
            shift > int64_t(tuning::kTandemReach) * overlap ||
            seed.score_per_base < anchor->score_per_base - tuning::kTandemSlack)
            continue;
        const Point own = seed.begin + (from - seed.begin.*along),
                    other = anchor->begin + (from - anchor->begin.*along);
        repeats.push_back({{lower(own, other), upper(own, other) + overlap}, shift});
    }
}

// The tandem arrays along a chain that was made from `seeds`, in order.
inline std::vector<TandemArray> find_tandem_arrays(const Seeds& seeds, const Seeds& anchors) {
    std::vector<TandemArray> repeats, arrays;
    for (const Seed& seed : seeds)
        for (const Axis along : {&Point::i, &Point::j})
            add_repeats_along(along, seed, anchors, repeats);
    std::stable_sort(
        repeats.begin(), repeats.end(),
        [](const TandemArray& a, const TandemArray& b) { return a.box.begin < b.box.begin; });
    for (const TandemArray& next : repeats)
        if (arrays.empty() || leads_to(arrays.back().box.end, next.box.begin - next.period))
            arrays.push_back(next);
        else
            arrays.back() = {hull(arrays.back().box, next.box),
                             std::min(arrays.back().period, next.period)};
    return arrays;
}

// The part of a diagonal in a box, or the corner that is nearest to it.
inline Seed line_across(Box box, int32_t diagonal) {
    const int32_t shift = std::clamp(diagonal - box.begin.diagonal(), -box.size().i, box.size().j);
    const Point begin = box.begin + Point{std::max(-shift, 0), std::max(shift, 0)};
    const int32_t length = Box{begin, box.end}.shorter();
    return {begin, length, tuning::kIdentityScore * length};
}

// The two lines between which a path through the array may lie. None if the chain crosses it with
// as many copies on both sequences.
inline Seeds bounds_of(const TandemArray& array, const Seeds& anchors, Box searched) {
    const Box box = array.box;
    auto first = std::partition_point(anchors.begin(), anchors.end(),
                                      [&](const Seed& a) { return leads_to(a.begin, box.begin); });
    auto end = std::partition_point(first, anchors.end(),
                                    [&](const Seed& a) { return !leads_to(box.end, a.end()); });
    if (first != anchors.begin()) --first;
    if (end != anchors.end()) ++end;
    int32_t low = first->diagonal(), high = low;
    const auto reach = [&](int32_t diagonal) {
        low = std::min(low, diagonal), high = std::max(high, diagonal);
    };
    for (; first != end; ++first) reach(first->diagonal());
    const bool is_crossed = leads_to(anchors.front().begin, box.begin - 1) &&
                            leads_to(box.end + 1, anchors.back().end());
    if (is_crossed && 2 * (high - low) < array.period) return {};
    reach(box.begin.diagonal()), reach(box.end.diagonal());
    // In a satellite, that would be most of the lattice. Its copies differ, and rivals will do.
    if (int64_t(high - low) * box.shorter() > tuning::kSpareCells) return {};
    // Copies are also gained and lost again within the array. With kLongShift as the least margin,
    // 9% of simulated arrays lose over 0.05 nats against the whole lattice, and with this one 2%.
    const int32_t margin =
        std::max<int64_t>(array.period, tuning::kFilledCells / 8 / box.shorter());
    // The outermost copies may have had no seed.
    const Box wider{upper(box.begin - array.period, searched.begin),
                    lower(box.end + array.period, searched.end)};
    return {line_across(wider, low - margin), line_across(wider, high + margin)};
}

}  // namespace cpalign
