// A pair on its likelier strand and at its likeliest rate, with its band and posteriors.
#pragma once

#include <optional>

#include "band/settle.hpp"
#include "lattice/ensemble.hpp"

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
inline size_t likeliest_rate(const Ensemble& ensemble, const Stranded& strand, Search search,
                             Runtime& runtime) {
    if (ensemble.models.size() == 1) return 0;
    const size_t home = ensemble.commonest();
    const Band band =
        search.whole_lattice
            ? Band::whole(strand.pair.whole().size())
            : plan_band(Region(ensemble.models[home], strand.pair), strand.anchors, runtime).band;
    const auto log_odds = [&](size_t rate) {
        const Region region(ensemble.models[rate], strand.pair);
        return ForwardPass(region, band, ForwardPass::kTotalOnly, runtime).homologous().log();
    };
    const double at_home = log_odds(home), most_weight = std::log(ensemble.weights[home]);
    size_t best = home;
    double best_score = at_home + most_weight;
    for (const int direction : {-1, +1}) {
        double before = at_home;
        for (size_t rate = home + direction; rate < ensemble.models.size(); rate += direction) {
            const double odds = log_odds(rate), score = odds + std::log(ensemble.weights[rate]);
            if (score > best_score) best = rate, best_score = score;
            if (odds < std::exchange(before, odds) && odds + most_weight < best_score) break;
        }
    }
    return best;
}

// Of the pair together with its rate.
inline double log_likelihood_of(Scaled odds, const Ensemble& ensemble, size_t rate,
                                const SequencePair& pair) {
    return odds.log() + std::log(ensemble.weights[rate]) +
           log_background(ensemble.models[rate], pair);
}

struct Located {
    Stranded strand;
    size_t rate;
    Settled settled;
    double log_likelihood;
};

// A tie goes to the forward strand.
inline Located locate(const Ensemble& ensemble, std::vector<Stranded> strands, Search search,
                      const Outline* required, Thresholds wanted, Runtime& runtime) {
    std::optional<Located> best;
    for (Stranded& strand : strands) {
        const size_t rate = likeliest_rate(ensemble, strand, search, runtime);
        const Region region(ensemble.models[rate], strand.pair);
        Settled settled = search.whole_lattice
                              ? settle_whole(region, wanted, runtime)
                              : settle(region, strand.anchors, required, wanted, runtime);
        const double log_likelihood =
            log_likelihood_of(settled.posteriors.total, ensemble, rate, strand.pair);
        if (!best || log_likelihood > best->log_likelihood)
            best = Located{std::move(strand), rate, std::move(settled), log_likelihood};
    }
    return std::move(*best);
}

}  // namespace cpalign
