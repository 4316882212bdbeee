// Candidates: the places on x, on either strand, where y or a stretch of it may belong. They depend
// on the sequences alone, not on a model.
#pragma once

#include "band/tiles.hpp"
#include "copies.hpp"
#include "stretches.hpp"

namespace cpalign {

// The candidates on one strand.
struct Stranded {
    SequencePair pair;  // y is reverse-complemented if `reverse`
    bool reverse;
    std::vector<Locus> loci;      // best first; at least one, which may have no anchor
    std::vector<Box> unfollowed;  // the spans of the copies that were too many
    size_t seeded_copies = 0;     // on both strands; none if the territory is the whole lattice
    Sequence seeded_x = pair.x;   // which has the index; `pair.x` may later be masked

    std::vector<Waypoint> waypoints() const { return waypoints_of(trimmed(loci[0].anchors)); }
};

// The candidates that compete for the same bases of y, on one strand or on both.
using Candidates = std::vector<Stranded>;

inline const Stranded& best_anchored(const Candidates& strands) {
    const auto score = [](const Stranded& strand) { return total_score(strand.loci[0].anchors); };
    return score(strands.back()) > score(strands[0]) ? strands.back() : strands[0];
}

inline void add_locus(Locus locus, const SeededStrand& strand, const Search& search,
                      Candidates& found) {
    if (found.empty() || (found.size() == 1 && found[0].reverse != strand.reverse)) {
        found.push_back({strand.pair, strand.reverse, {}, {}});
        if (search.masks_repeats && !locus.young_repeats.empty())
            found.back().pair.x =
                strand.pair.x.masked(locus.young_repeats, locus.territory.begin.i);
    }
    if (search.whole_lattice) locus = {strand.pair.whole()};
    found[found[0].reverse != strand.reverse].loci.push_back(std::move(locus));
}

// One candidate for each strand, with the whole lattice as its territory. A strand whose seeds
// score far below the other's is left out.
inline Candidates whole_strands(const SeededPair& seeded) {
    const bool is_by_seeds = seeded.strands.size() > 1 && !seeded.search.whole_lattice;
    double scores[2] = {};
    for (size_t k = 0; k < 2 && is_by_seeds; ++k)
        scores[k] = total_score(bold_chain(seeded.strands[k].seeds, seeded.whole, 0).anchors);
    const double least = least_copy_score(std::max(scores[0], scores[1]), seeded.whole.shorter());
    Candidates found;
    for (size_t k = 0; k < seeded.strands.size(); ++k) {
        const SeededStrand& strand = seeded.strands[k];
        const bool needs_anchors = !seeded.search.whole_lattice || !strand.seeds.empty();
        if (scores[k] >= least)
            add_locus(needs_anchors ? seeded.locus_in(strand, seeded.whole, strand.seeds) : Locus{},
                      strand, seeded.search, found);
    }
    return found;
}

inline Candidates candidates_among(Copies copies, const Search& search) {
    Candidates found;
    size_t followed = 0;
    for (const size_t k : copies.best_first()) {
        const SeededStrand& strand = *copies[k].strand;
        if (followed++ < tuning::kMostLoci) {
            add_locus(copies.take_locus(k, followed == 1), strand, search, found);
            continue;
        }
        const Box span = copies[k].span;
        const Extent y =
            on_strand(bases_of(span, &Point::j), strand.pair, strand.reverse != found[0].reverse);
        found[0].unfollowed.push_back({{span.begin.i, y.begin}, {span.end.i, y.end}});
    }
    for (Stranded& strand : found) strand.seeded_copies = copies.seeded_count;
    return found;
}

// The candidates for a y that is aligned in one piece.
inline Candidates whole_candidates(SeededPair& seeded) {
    const Search& search = seeded.search;
    const Box whole = seeded.whole;
    // A whole lattice needs seeds only to find the repeats to mask.
    if (!search.whole_lattice || (search.masks_repeats && whole.area() > tuning::kMostCells))
        seeded.find_seeds();
    if (search.whole_lattice || search.whole_window || !whole.has_room_for_two())
        return whole_strands(seeded);
    std::vector<Chain> chains = seeded.chains();
    if (chains.empty()) return whole_strands(seeded);
    // Among Alus, a short read has chains that are tens of kilobases long, and each would be
    // aligned.
    if (chains.size() > tuning::kMostLoci) {
        const RepeatFamilies families(chains, seeded);
        for (const Chain& chain : std::exchange(chains, {}))
            for (Chain& part : cut_at_chance_gaps(chain, families, seeded.costs))
                chains.push_back(std::move(part));
    }
    const Axis shorter = other_axis(whole.longer_axis());
    return candidates_among(
        {seeded, chains, best_of(chains), {shorter, bases_of(whole, shorter), true}}, search);
}

inline Candidates find_candidates(const SequencePair& pair, Search search, Runtime& runtime) {
    SeededPair seeded(pair, search, false, runtime);
    return whole_candidates(seeded);
}

inline Candidates candidates_for(const Stretch& stretch, const std::vector<Chain>& chains,
                                 const SeededPair& seeded) {
    return candidates_among(
        {seeded, chains, stretch.chain, {&Point::j, stretch.room, false, stretch.holes}},
        seeded.search);
}

// The candidates for each of the stretches into which the chains cut y.
inline std::vector<Candidates> find_candidates_by_stretch(const SequencePair& pair, Search search,
                                                          Runtime& runtime) {
    SeededPair seeded(pair, search, true, runtime);
    seeded.find_seeds();
    const std::vector<Chain> chains = seeded.chains();
    const std::vector<Stretch> stretches = cut_into_stretches(chains, seeded);
    std::vector<Candidates> found(stretches.size());
    // A genome has a million chains, and each stretch must find the few on its own bases quickly.
    std::vector<Extent> on_y;
    for (const Chain& chain : chains) on_y.push_back(chain.bases(&Point::j));
    runtime.for_each(found.size(), [&](size_t k) {
        const Extent own = stretches[k].room;
        std::vector<Chain> near;
        for (size_t other = 0; other < chains.size(); ++other)
            if (on_y[other].begin < own.end && own.begin < on_y[other].end)
                near.push_back(chains[other]);
        found[k] = candidates_for(stretches[k], near, seeded);
    });
    return found;
}

// The strand and locus with the best anchors. If x has several records, they are those of y's best
// stretch. The seeds are left in `strands`, to be used again.
inline Stranded best_anchored(const SequencePair& pair, Search search, Runtime& runtime,
                              std::vector<SeededStrand>& strands) {
    const bool has_records = !pair.x.records().empty();
    SeededPair seeded(pair, search, has_records, runtime);
    Candidates found{{pair, false, {Locus{}}, {}}};
    if (has_records) {
        seeded.find_seeds();
        const std::vector<Chain> chains = seeded.chains();
        const std::vector<Stretch> stretches = cut_into_stretches(chains, seeded);
        const auto best =
            std::max_element(stretches.begin(), stretches.end(), [](auto& a, auto& b) {
                return total_score(a.chain.seeds) < total_score(b.chain.seeds);
            });
        if (best != stretches.end()) found = candidates_for(*best, chains, seeded);
    } else {
        found = whole_candidates(seeded);
    }
    strands = std::move(seeded.strands);
    return best_anchored(found);
}

}  // namespace cpalign
