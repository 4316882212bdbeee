// A pair on its likelier strand and at its likeliest rate, with its band and posteriors.
#pragma once

#include <optional>

#include "band/adaptive.hpp"
#include "lattice/rate_categories.hpp"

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

    int64_t anchor_score() const { return total_score(anchors); }
};

inline const Stranded& best_anchored(const std::vector<Stranded>& strands) {
    return strands.back().anchor_score() > strands[0].anchor_score() ? strands.back() : strands[0];
}

// The strands worth a pass: one, unless both were asked for and the anchors do not decide.
inline std::vector<Stranded> candidate_strands(const SequencePair& given, Search search,
                                               Runtime& runtime) {
    std::vector<Stranded> strands;
    if (search.strands != kReverseStrand) strands.push_back({given, false, {}});
    if (search.strands != kForwardStrand)
        strands.push_back({{given.x, reverse_complement(given.y)}, true, {}});
    if (search.whole_lattice) return strands;
    for (Stranded& strand : strands) strand.anchors = find_anchors(strand.pair, runtime);

    // Two inverted repeats can anchor the wrong strand, so the right one must be anchored widely.
    const int64_t shorter = std::min(given.x.size(), given.y.size());
    for (size_t k = 0; k < 2 && strands.size() == 2; ++k)
        if (strands[k].anchor_score() >
            4 * strands[1 - k].anchor_score() + std::min<int64_t>(shorter, 5000))
            strands.erase(strands.begin() + 1 - k);
    return strands;
}

// Walks both ways from the commonest rate, as long as a further one could still win.
inline size_t likeliest_rate(const RateCategories& rates, const Stranded& strand, Search search,
                             Runtime& runtime) {
    if (rates.hmms.size() == 1) return 0;
    const size_t home = rates.commonest();
    const Band band =
        search.whole_lattice
            ? Band::whole(strand.pair.whole().size())
            : plan_band(Region(rates.hmms[home], strand.pair), strand.anchors, runtime).band;
    const auto log_odds = [&](size_t rate) {
        const Region region(rates.hmms[rate], strand.pair);
        return ForwardPass(region, band, ForwardPass::kTotalOnly, runtime).homologous().log();
    };
    const double at_home = log_odds(home), most_weight = std::log(rates.weights[home]);
    size_t best = home;
    double best_score = at_home + most_weight;
    for (const int direction : {-1, +1}) {
        double before = at_home;
        for (size_t rate = home + direction; rate < rates.hmms.size(); rate += direction) {
            const double odds = log_odds(rate), score = odds + std::log(rates.weights[rate]);
            if (score > best_score) best = rate, best_score = score;
            if (odds < std::exchange(before, odds) && odds + most_weight < best_score) break;
        }
    }
    return best;
}

// Of the pair together with its rate.
inline double log_likelihood_of(Scaled odds, const RateCategories& rates, size_t rate,
                                const SequencePair& pair) {
    return odds.log() + std::log(rates.weights[rate]) + log_background(rates.hmms[rate], pair);
}

struct Placement {
    Stranded strand;
    size_t rate;
    AdaptedBand adapted;
    double log_likelihood;
};

// A tie goes to the forward strand.
inline Placement locate(const RateCategories& rates, std::vector<Stranded> strands, Search search,
                        const CellSet* required, Thresholds wanted, Runtime& runtime) {
    std::optional<Placement> best;
    for (Stranded& strand : strands) {
        const size_t rate = likeliest_rate(rates, strand, search, runtime);
        const Region region(rates.hmms[rate], strand.pair);
        AdaptedBand adapted = search.whole_lattice
                                  ? whole_lattice(region, wanted, runtime)
                                  : adapt_band(region, strand.anchors, required, wanted, runtime);
        const double log_likelihood =
            log_likelihood_of(adapted.posteriors.total, rates, rate, strand.pair);
        if (!best || log_likelihood > best->log_likelihood)
            best = Placement{std::move(strand), rate, std::move(adapted), log_likelihood};
    }
    return std::move(*best);
}

}  // namespace cpalign
