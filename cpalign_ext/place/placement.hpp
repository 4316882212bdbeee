// From a pair to its *placements*: for each strand and locus, a band and the posteriors on it.
//
// No path lies in two placements, so each one's share of the posterior is in proportion to its
// odds, and a posterior is the sum over them of share times the placement's own.
#pragma once

#include <optional>

#include "band/adaptive.hpp"
#include "candidates.hpp"
#include "duplications.hpp"
#include "rate_choice.hpp"
#include "strand_tilt.hpp"
#include "unseen_copies.hpp"

namespace cpalign {

struct Placement {
    SequencePair pair;  // y is reverse-complemented if `reverse`
    bool reverse;
    const Locus* locus;
    Box window;
    size_t rate;          // the likeliest category
    AdaptedBand adapted;  // relative to the window; its posteriors may mix several categories
    Scaled odds;          // of homology here, summed over the categories by their weights
    double share = 0;     // the posterior chance that the core lies here
    double matches = 0, differences = 0, edits = 0;  // as in AlignmentCounts
    double tilt = 0;  // the part of the log-odds that does not count against the other strand

    const Posteriors& posteriors() const { return adapted.posteriors; }
    bool is_alike(const Match& match) const { return !pair.differs_at(window.begin + match.at); }
};

struct PlacementRequest {
    Search search;
    Thresholds thresholds;
    const Columns* guide = nullptr;  // an alignment that the first band must hold
    std::optional<size_t> rate{};    // the category, if it is not to be chosen
    bool mixes_rates = false;        // else the posteriors are those of the likeliest category
    bool keeps_cells = true;         // those with mass, which take as much memory as the band
};

// The request that suits a model. Only models with block gaps mask repeats and mix rates, so that a
// model file of version 1 keeps its likelihoods.
inline PlacementRequest request_under(const Hmm& hmm, Search search, Thresholds thresholds) {
    search.whole_window |= !hmm.free_ends;
    search.masks_repeats = hmm.block_gaps;
    if (hmm.block_gaps) search.allowance = tuning::kFilledCells;
    return {search, thresholds, nullptr, {}, hmm.block_gaps};
}

class LocusPlacer {
   public:
    LocusPlacer(const RateCategories& rates, const Stranded& strand, const Locus& locus,
                const PlacementRequest& request, Runtime& runtime)
        : rates_(rates),
          strand_(strand),
          locus_(locus),
          request_(request),
          options_{request.search.whole_window, request.guide},
          runtime_(runtime) {}

    Placement run() {
        const bool is_given = request_.rate || rates_.size() == 1;
        const size_t first = is_given ? request_.rate.value_or(0) : guess_rate();
        plan_for(first);
        Placement placement = under(first);
        const AlignmentCounts counts(placement.posteriors(), strand_.pair, plan_.window, rates_,
                                     first);
        if (!is_given) placement = with_likely_rates(std::move(placement), counts);
        placement.matches = counts.matches, placement.differences = counts.differences;
        placement.edits = counts.edits;
        if (!request_.keeps_cells) placement.adapted.posteriors.kept = {};
        const Outline region{rates_.hmms[placement.rate], strand_.pair, plan_.window};
        if (region.hmm.block_gaps)  // not the paper's models, or a model file of version 1
            Duplications(region, placement.adapted.posteriors).share_posteriors();
        return placement;
    }

   private:
    const RateCategories& rates_;
    const Stranded& strand_;
    const Locus& locus_;
    const PlacementRequest& request_;
    const PlanOptions options_;
    Runtime& runtime_;
    Plan plan_;

    // The rate category to try first: the commonest that the anchors allow. They lie in the best
    // conserved stretches, so their own rate is a lower bound.
    size_t guess_rate() const {
        const AlignmentCounts counts(locus_.anchors, strand_.pair, locus_.territory, rates_,
                                     rates_.commonest);
        if (!counts.show_all()) return rates_.commonest;
        if (counts.is_settled()) return counts.likeliest();
        return std::max(counts.likeliest(), std::min(rates_.commonest, counts.fastest()));
    }

    // Chooses the rate category, by the alignment's counts or by trials. A trial costs a forward
    // pass, and a read or a piece would need a dozen, so those go by counts.
    Placement with_likely_rates(Placement placement, const AlignmentCounts& counts) {
        const Box whole = strand_.pair.whole();
        const bool is_short = is_short_read(whole) || locus_.territory.size().j < whole.end.j;
        const bool is_dear =
            is_short || (counts.show_all() && plan_.band.cells() > tuning::kFilledCells);
        const bool has_far_regime = rates_.hmms[0].far_share > 0;
        if ((counts.show_enough() || is_short) && !counts.is_settled())
            shrink_plan(placement.posteriors().kept);
        return counts.is_settled() || (has_far_regime && is_dear && !request_.search.whole_lattice)
                   ? by_counts(std::move(placement), counts)
                   : by_trials(std::move(placement), counts);
    }

    // Another rate will put its mass in much the same cells, and its band can still widen.
    void shrink_plan(CellSet with_mass) {
        if (request_.search.whole_lattice || request_.guide) return;
        for (const Box tile : plan_.tiles) with_mass.add(tile.begin), with_mass.add(tile.end);
        plan_.band = std::move(with_mass).close(1);
    }

    Placement by_counts(Placement placement, const AlignmentCounts& counts) const {
        if (counts.matches == 0) return placement;
        const size_t likeliest = counts.likeliest_with_hidden_edits();
        // Neighbouring categories give much the same posteriors, and others may not.
        if (std::abs(int(likeliest) - int(placement.rate)) > 1)
            if (Placement other = under(likeliest); placement.odds < other.odds)
                placement = std::move(other);
        if (counts.is_settled()) placement.odds = placement.odds * counts.all_over(placement.rate);
        return placement;
    }

    Placement by_trials(Placement placement, const AlignmentCounts& counts) const {
        const size_t home = placement.rate;
        RateTrials trials(rates_, strand_.pair, plan_.window, plan_.band, home,
                          placement.posteriors(), runtime_);
        trials.search(counts);
        std::optional<Placement> first;
        if (trials.best() != home) first = std::exchange(placement, under(trials.best()));
        for (size_t rate = 0; rate < rates_.size() && request_.mixes_rates; ++rate) {
            if (rate == trials.best() || !trials.is_likely(trials.score(rate))) continue;
            const Placement other = rate == home ? std::move(*first) : under(rate);
            placement.odds = placement.odds + other.odds;
            placement.adapted.posteriors.mix_in(other.posteriors(), other.odds / placement.odds);
        }
        return placement;
    }

    void plan_for(size_t rate) {
        const Box whole = strand_.pair.whole();
        plan_ = request_.search.whole_lattice
                    ? Plan{whole, {}, Band::whole(whole.size()), {}}
                    : Planner(rates_.hmms[rate], strand_.pair, locus_, options_).run();
    }

    Placement under(size_t rate) const {
        const Outline region{rates_.hmms[rate], strand_.pair, plan_.window};
        AdaptedBand adapted = adapt_band(region, plan_, request_.thresholds, runtime_);
        const Scaled odds = adapted.posteriors.homologous * rates_.weights[rate];
        return {strand_.pair, strand_.reverse,    &locus_, plan_.window,
                rate,         std::move(adapted), odds};
    }
};

// A candidate that was not aligned, because there were too many.
struct UnfollowedLocus {
    bool reverse;
    Box span;
    double share;
};

struct Placements {
    std::vector<Placement> all;  // the likeliest strand's first, and of those the likeliest
    std::vector<UnfollowedLocus> unfollowed;
    Scaled odds;  // of homology on that strand
    // The joint log-likelihood of the pair, on that strand, and of its likeliest rate.
    double log_likelihood = 0;
    double unseen = 0;  // the chance that it belongs to a copy that had no seed

    const Placement& best() const { return all[0]; }
    // The least likely placement. Each locus that was not aligned had a weaker chain, and is given
    // this one's odds.
    const Placement& weakest() const {
        return *std::min_element(all.begin(), all.end(),
                                 [](auto& a, auto& b) { return a.odds < b.odds; });
    }
};

// The odds of the pair, from those of homology: homologous or unrelated, each by its prior.
inline Scaled with_unrelated(Scaled odds, const Hmm& hmm) {
    return odds * (1 - hmm.unrelated_prior) + Scaled(hmm.unrelated_prior);
}

// The joint log-likelihood of the pair and its rate, from the odds of homology under that rate.
inline double log_likelihood_of(Scaled odds, const RateCategories& rates, size_t rate,
                                const SequencePair& pair) {
    const Hmm& hmm = rates.hmms[rate];
    return with_unrelated(odds, hmm).log() + rates.log_weights[rate] + hmm.log_background(pair);
}

// The chance that y belongs to a copy that had no seed. If it has changed unusually fast from the
// best one, that is so much likelier to be the wrong one.
inline double unseen_beside(const Placement& best, const Stranded& strand,
                            const RateCategories& rates) {
    const double chance =
        chance_of_unseen_copy({strand.seeded_x, strand.pair.y}, bases_of(best.window, &Point::j),
                              best.matches, best.edits, strand.seeded_copies > tuning::kMostLoci);
    const double odds = chance * rates.weights[rates.commonest] /
                        rates.weights[std::max(best.rate, rates.commonest)];
    return odds / (odds + 1 - chance);
}

// Aligns each locus of one strand. The shares are given that strand.
inline Placements place_on_strand(const RateCategories& rates, const Stranded& strand,
                                  const PlacementRequest& request, Runtime& runtime) {
    Placements found;
    const std::vector<Box>& unfollowed = strand.unfollowed;
    for (const Locus& locus : strand.loci)
        found.all.push_back(LocusPlacer(rates, strand, locus, request, runtime).run());
    // Odds that differ by rounding alone are a tie, which goes to the better chain or the first.
    constexpr double kRounding = 1e-3;
    for (Placement& other : found.all)
        if (found.best().odds * (1 + kRounding) < other.odds) std::swap(found.all[0], other);

    if (strand.seeded_copies > 0) found.unseen = unseen_beside(found.best(), strand, rates);

    const Scaled weakest = found.weakest().odds;
    for (const Placement& placement : found.all) found.odds = found.odds + placement.odds;
    found.odds = found.odds + weakest * unfollowed.size();

    const Hmm& hmm = rates.hmms[0];
    const Scaled total = with_unrelated(found.odds, hmm);
    const auto share_of = [&](Scaled odds) {
        return odds.is_zero() ? 0 : (1 - found.unseen) * (odds * (1 - hmm.unrelated_prior) / total);
    };
    for (Placement& placement : found.all) placement.share = share_of(placement.odds);
    for (const Box span : unfollowed)
        found.unfollowed.push_back({strand.reverse, span, share_of(weakest)});

    const Placement& best = found.best();
    const double all_loci = best.odds.is_zero() ? 1 : found.odds / best.odds;
    found.log_likelihood =
        log_likelihood_of(best.posteriors().homologous * all_loci, rates, best.rate, strand.pair);
    return found;
}

// Aligns the candidates of both strands, and weighs them against each other. A tie goes to the
// first strand.
inline Placements place(const RateCategories& rates, const Candidates& strands,
                        const PlacementRequest& request, Runtime& runtime) {
    Placements found = place_on_strand(rates, strands[0], request, runtime);
    if (strands.size() == 1) return found;
    Placements other = place_on_strand(rates, strands[1], request, runtime);

    // A local null suits both strands alike, once each is read as y was given. A background alone
    // suits the one it was fitted to.
    const bool has_local_null = rates.hmms[0].repeat_chance > 0;
    if (has_local_null && std::min(found.odds, other.odds).log() > 0) {
        Placements& turned = strands[0].reverse ? found : other;
        const Placement& best = turned.best();
        const double tilt = strand_tilt({rates.hmms[best.rate], best.pair, best.window},
                                        best.adapted.band, runtime);
        for (Placement& placement : turned.all) placement.tilt = tilt;
    }
    const auto log_chance = [&](const Placements& strand) {
        const Hmm& hmm = rates.hmms[strand.best().rate];
        return with_unrelated(strand.odds, hmm).log() +
               (has_local_null ? -strand.best().tilt : hmm.log_background(strand.best().pair));
    };
    double lead = log_chance(found) - log_chance(other);
    if (std::isnan(lead)) return found;
    if (lead < 0) std::swap(found, other), lead = -lead;
    const auto weigh = [](Placements& strand, double share) {
        for (Placement& placement : strand.all) placement.share *= share;
        for (UnfollowedLocus& locus : strand.unfollowed) locus.share *= share;
    };
    weigh(found, 1 / (1 + std::exp(-lead))), weigh(other, 1 / (1 + std::exp(lead)));
    std::move(other.all.begin(), other.all.end(), std::back_inserter(found.all));
    found.unfollowed.insert(found.unfollowed.end(), other.unfollowed.begin(),
                            other.unfollowed.end());
    return found;
}

}  // namespace cpalign
