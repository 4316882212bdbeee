// A pair on its likelier strand, with its band and posteriors.
#pragma once

#include <optional>

#include "band/settle.hpp"

namespace cpalign {

enum Strands { kForwardStrand, kReverseStrand, kBothStrands };

struct Search {
    Strands strands = kForwardStrand;
    bool whole_lattice = false;
};

struct Stranded {
    SequencePair pair;  // y is reverse-complemented if `reverse`
    bool reverse;
    std::vector<Anchor> anchors;

    int64_t anchor_score() const {
        int64_t total = 0;
        for (const Anchor& anchor : anchors) total += anchor.score;
        return total;
    }
};

// The strands worth a pass: one, unless both were asked for and the anchors do not decide.
inline std::vector<Stranded> candidate_strands(const SequencePair& given, Search search, Runtime& runtime) {
    std::vector<Stranded> strands;
    if (search.strands != kReverseStrand) strands.push_back({given, false, {}});
    if (search.strands != kForwardStrand) strands.push_back({{given.x, reverse_complement(given.y)}, true, {}});
    if (search.whole_lattice) return strands;
    for (Stranded& strand : strands) strand.anchors = find_anchors(strand.pair, runtime);

    // Two inverted repeats can anchor the wrong strand, so the right one must be anchored widely.
    const int64_t shorter = std::min(given.x.size(), given.y.size());
    for (size_t k = 0; k < 2 && strands.size() == 2; ++k)
        if (strands[k].anchor_score() > 4 * strands[1 - k].anchor_score() + std::min<int64_t>(shorter, 5000))
            strands.erase(strands.begin() + 1 - k);
    return strands;
}

struct Located {
    Stranded strand;
    Settled settled;

    double log_likelihood(const Model& model) const {
        return settled.posteriors.total.log() + log_background(model, strand.pair);
    }
};

// A tie goes to the forward strand.
inline Located locate(const Model& model, std::vector<Stranded> strands, Search search,
                      const Outline* required, float list_above, Runtime& runtime) {
    std::optional<Located> best;
    for (Stranded& strand : strands) {
        const Region region(model, strand.pair);
        Settled settled = search.whole_lattice
                              ? widen_until_clear(region, Band::whole(region.box.size()), {list_above, 2, 2}, 1, runtime)
                              : settle(region, strand.anchors, required, list_above, runtime);
        if (!best || best->settled.posteriors.homologous < settled.posteriors.homologous)
            best = Located{std::move(strand), std::move(settled)};
    }
    return std::move(*best);
}

}  // namespace cpalign
