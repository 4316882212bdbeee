// The separate places on a long sequence where a short one may belong, as a read mapper finds them.
#pragma once

#include "anchors.hpp"
#include "gapped_extension.hpp"

namespace cpalign {

struct Loci {
    std::vector<Locus> followed;  // best first; at least one, which may have no anchor
    std::vector<Box> unfollowed;  // the spans of the chains that were too many

    int64_t anchor_score() const { return total_score(followed[0].anchors); }
};

inline Seeds seeds_inside(const Seeds& seeds, Box box) {
    Seeds inside;
    for (const Seed& seed : seeds)
        if (box.holds(seed.begin) && box.holds(seed.end())) inside.push_back(seed);
    return inside;
}

// A read uses the index that its reference keeps. Only if that finds nothing is the reference
// scanned, with the smaller k of the read's own index.
inline Seeds seeds_of_pair(const SequencePair& pair, Runtime& runtime) {
    const Box whole = pair.whole();
    if (whole.shorter() < tuning::kNarrowestSeeded) return {};
    Seeds seeds;
    if (is_lopsided(whole) && whole.longer_axis() == &Point::i)
        seeds = SeedSearch(pair, whole, runtime).run(pair.x.index(), true);
    if (seeds.empty()) seeds = SeedSearch(pair, whole, runtime).run();
    if (is_lopsided(whole)) extend_best_seeds(seeds, pair);
    return seeds;
}

struct ChainSpan {
    Box box;
    int64_t score;
};

// What a chain elsewhere must score to be a locus beside one of `best`.
inline double least_locus_score(int64_t best, Box whole) {
    const double shortfall = std::max<double>(tuning::kIdentityScore * whole.shorter() - best, 0);
    const double noise = std::sqrt(shortfall + tuning::kIdentityScore * tuning::kNarrowestSearched);
    return std::max(tuning::kLocusShare * best,
                    best - tuning::kRivalLoss - tuning::kLocusNoise * noise);
}

// The best chain in `box`, then the best on either side of it, for as long as they score enough.
inline std::vector<ChainSpan> chain_spans(const Seeds& seeds, Box box, Axis axis) {
    std::vector<ChainSpan> spans;
    double least = 0;
    std::vector<std::pair<Box, Seeds>> pending{{box, seeds}};
    while (!pending.empty()) {
        const auto [part, own] = std::move(pending.back());
        pending.pop_back();
        const Seeds chain = chain_seeds(own, box, tuning::kBoldSlope, tuning::kFarJumpCost);
        if (chain.empty() || total_score(chain) < least) continue;
        const Box span = span_of(chain);
        // Another part of the short sequence, such as the next exon, is no other place for this
        // one.
        const Axis across = axis == &Point::i ? &Point::j : &Point::i;
        const Box first = spans.empty() ? span : spans[0].box;
        const Point shared = lower(span.end, first.end) - upper(span.begin, first.begin);
        if (2 * (shared.*across) > span.size().*across) spans.push_back({span, total_score(chain)});
        least = std::max(least, least_locus_score(total_score(chain), box));
        Box before = part, beyond = part;
        before.end.*axis = span.begin.*axis;
        beyond.begin.*axis = span.end.*axis;
        for (const Box side : {before, beyond})
            if (Seeds rest = seeds_inside(own, side); !rest.empty() && total_score(rest) >= least)
                pending.emplace_back(side, std::move(rest));
    }
    return spans;
}

// In order along the longer sequence. Chains that lie closer than the shorter one is long, as in a
// tandem array, have other placements between them, and make one span.
inline std::vector<ChainSpan> separate_spans(const Seeds& seeds, Box whole) {
    const Axis axis = whole.longer_axis();
    std::vector<ChainSpan> spans = chain_spans(seeds, whole, axis), merged;
    std::sort(spans.begin(), spans.end(), [&](const ChainSpan& a, const ChainSpan& b) {
        return a.box.begin.*axis < b.box.begin.*axis;
    });
    for (const ChainSpan& span : spans)
        if (merged.empty() || span.box.begin.*axis - merged.back().box.end.*axis > whole.shorter())
            merged.push_back(span);
        else
            merged.back() = {hull(merged.back().box, span.box),
                             std::max(merged.back().score, span.score)};
    return merged;
}

// With `one_locus`, other placements are rivals within it.
inline Loci find_loci(const SequencePair& pair, bool one_locus, Runtime& runtime) {
    const Box whole = pair.whole();
    Seeds seeds = seeds_of_pair(pair, runtime);
    std::vector<ChainSpan> spans;
    if (!one_locus && whole.has_room_for_two() && seeds.size() > 1)
        spans = separate_spans(seeds, whole);
    Loci loci;
    if (spans.size() < 2) {
        loci.followed.push_back(AnchorSearch(pair, whole, runtime).run(std::move(seeds)));
        return loci;
    }

    const Axis axis = whole.longer_axis();
    const auto border = [&](size_t k) {
        return (spans[k - 1].box.end.*axis + spans[k].box.begin.*axis) / 2;
    };
    std::vector<size_t> order(spans.size());
    for (size_t k = 0; k < order.size(); ++k) order[k] = k;
    std::stable_sort(order.begin(), order.end(),
                     [&](size_t a, size_t b) { return spans[a].score > spans[b].score; });
    for (const size_t k : order) {
        if (loci.followed.size() == tuning::kMostLoci) {
            loci.unfollowed.push_back(spans[k].box);
            continue;
        }
        Box territory = whole;
        if (k > 0) territory.begin.*axis = border(k) + 1;
        if (k + 1 < spans.size()) territory.end.*axis = border(k + 1);
        loci.followed.push_back(
            AnchorSearch(pair, territory, runtime)
                .run(seeds_inside(seeds, territory), spans[order[0]].score - spans[k].score));
    }
    return loci;
}

}  // namespace cpalign
