// The strands of a pair that are worth a pass, each with its loci.
#pragma once

#include "band/loci.hpp"
#include "band/tiles.hpp"

namespace cpalign {

enum Strands { kForwardStrand, kReverseStrand, kBothStrands };

struct Search {
    Strands strands = kForwardStrand;
    bool whole_lattice = false;
    // The band spans the lattice from corner to corner, as global ends need.
    bool whole_window = false;
    bool masks_repeats = false;                  // young ones, in a long and diverged pair
    int64_t allowance = tuning::kCellAllowance;  // cells for a box with no anchor
};

struct Stranded {
    SequencePair pair;  // y is reverse-complemented if `reverse`
    bool reverse;
    Loci loci;
    int64_t allowance;

    const Locus& best_locus() const { return loci.followed[0]; }
    std::vector<Waypoint> waypoints() const { return waypoints_of(best_locus().anchors, {}); }
};

inline const Stranded& best_anchored(const std::vector<Stranded>& strands) {
    return strands.back().loci.anchor_score() > strands[0].loci.anchor_score() ? strands.back()
                                                                               : strands[0];
}

// Inverted repeats can anchor the wrong strand. So the right one must lead by more than homology
// too weak to anchor could make up, a half bit a base, or else lead several times over.
inline bool outweighs(const Stranded& strand, const Stranded& other) {
    constexpr int64_t kFactor = 4, kBeyondAnyRepeat = 5000;
    const int64_t own = strand.loci.anchor_score(), others = other.loci.anchor_score();
    return own > others + strand.pair.whole().shorter() ||
           own > kFactor * others + kBeyondAnyRepeat;
}

// One, unless both were asked for and the anchors do not decide.
inline std::vector<Stranded> candidate_strands(const SequencePair& given, Search search,
                                               Runtime& runtime) {
    const Box whole = given.whole();
    const auto strand_of = [&](bool reverse) {
        Stranded strand{reverse ? given.on_other_strand() : given, reverse, {}, search.allowance};
        if (!search.whole_lattice ||
            (search.masks_repeats && whole.area() > tuning::kCellAllowance))
            strand.loci = find_loci(strand.pair, search.whole_window, runtime);
        if (search.masks_repeats && !strand.loci.followed.empty() &&
            !strand.best_locus().young_repeats.empty())
            strand.pair.x = given.x.masked(strand.best_locus().young_repeats);
        if (search.whole_lattice) strand.loci = {{{whole, {}, {}, {}}}, {}};
        return strand;
    };
    const auto lacks_seeds = [&](const Stranded& strand) {
        return !search.whole_lattice && !strand.best_locus().reach &&
               whole.area() > tuning::kWrongStrandAllowance;
    };
    std::vector<Stranded> strands;
    strands.push_back(strand_of(search.strands == kReverseStrand));
    if (search.strands == kBothStrands || lacks_seeds(strands[0]))
        strands.push_back(strand_of(!strands[0].reverse));
    if (strands.size() == 1) return strands;

    for (size_t k = 0; k < 2; ++k) {
        if (!lacks_seeds(strands[k])) continue;
        int64_t& allowance = strands[k].allowance;
        if (is_lopsided(whole)) allowance = std::min(allowance, tuning::kUnanchoredReadAllowance);
        if (outweighs(strands[1 - k], strands[k]))
            allowance = std::min(allowance, tuning::kWrongStrandAllowance);
    }
    if (search.strands != kBothStrands || outweighs(strands[0], strands[1]))
        strands.pop_back();
    else if (outweighs(strands[1], strands[0]))
        strands.erase(strands.begin());
    return strands;
}

}  // namespace cpalign
