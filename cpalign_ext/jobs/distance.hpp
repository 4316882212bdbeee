// From a pair to its distance, summed over all alignments, and to the changes that it shows.
#pragma once

#include "band/thinning.hpp"
#include "batch.hpp"
#include "distance_curve.hpp"
#include "lattice/counts.hpp"
#include "place/placement.hpp"

namespace cpalign {

// Numbers of sites and changes, averaged over the alignments. Ambiguous bases are not counted, and
// a poor call only by the chance that it was read truly.
struct Changes {
    double compared = 0, cpg_transitions = 0, other_transitions = 0, transversions = 0, indels = 0;

    double substitutions() const { return cpg_transitions + other_transitions + transversions; }
};

struct DistanceJob {
    SequencePair pair;

    bool reverse = false;
    double log_odds = 0, surest_match = 0, coverage = 0;
    std::vector<Uncovered> uncovered;
    Interval distance;
    Changes changes;
};

inline bool is_in_cpg(const Bases& bases, int32_t position) {
    constexpr uint8_t kC = 2, kG = 4;
    const size_t k = position - 1;
    return (bases[k] == kC && k + 1 < bases.size() && bases[k + 1] == kG) ||
           (bases[k] == kG && k > 0 && bases[k - 1] == kC);
}

inline Changes expected_changes(const Region& region, const std::vector<Match>& matches) {
    const SequencePair& pair = region.pair;
    Changes changes;
    for (const auto [in_window, aligned] : matches) {
        const Point at = region.box.begin + in_window;
        const int a = single_base(pair.x[at.i - 1]), b = single_base(pair.y[at.j - 1]);
        if (a == kNoBase || b == kNoBase) continue;
        const double posterior =
            aligned * region.chance_read(region.hmm.fitted_matches() / 2, in_window, false);
        changes.compared += posterior;
        if (a == b) continue;
        if (std::abs(a - b) != 2) {
            changes.transversions += posterior;
        } else if (is_in_cpg(pair.x, at.i) || is_in_cpg(pair.y, at.j)) {
            changes.cpg_transitions += posterior;
        } else {
            changes.other_transitions += posterior;
        }
    }
    return changes;
}

// The share of the comparable columns that are aligned. Unaligned bases count against it only where
// both sequences have them in the same place, since an overhang or an insertion can hide no
// substitution.
inline double coverage_of(const Placement& placement) {
    const Posteriors& found = placement.posteriors();
    const Box window = placement.window;
    double aligned = 0, possible = 0;
    for (int32_t i = 1; i <= window.size().i; ++i) aligned += found.matched.x(i);
    Point last{0, 0};
    for (const auto [in_window, posterior] : found.matches) {
        if (posterior <= 0.5f) continue;
        possible += Box{last, window.begin + in_window}.shorter();
        last = window.begin + in_window;
    }
    possible += Box{last, placement.pair.whole().end}.shorter();
    return std::min(aligned / std::max(possible, 1.0), 1.0);
}

inline double gaps_opened(const Tables& counts) {
    double opened = 0;
    for (int from = 0; from < counts.states(); ++from)
        for (int gap = counts.matches; gap < counts.states(); ++gap)
            if (from != gap) opened += counts.transitions[from * counts.states() + gap];
    return opened;
}

// The expected number of gaps, from the match posteriors alone. A run of matches begins where the
// posterior on a diagonal rises, and each run but the first follows a gap. It is exact where gaps
// lie well apart.
inline double gaps_opened(const std::vector<Match>& matches) {
    double runs = 0;
    auto before = matches.begin();
    for (const auto [at, posterior] : matches) {
        while (before->at < at - 1) ++before;
        runs += std::max(0.0f, posterior - (before->at == at - 1 ? before->posterior : 0));
    }
    return std::max(0.0, runs - 1);
}

// A model with one regime, as [indel rate][distance].
struct EvenRates {
    const RateCategories& rates;
    const std::vector<double>& distances;

    // The first category of the row whose indel rate differs from `gaps` by the least factor.
    size_t row_for(double gaps) const {
        const auto gaps_at = [&](size_t category) { return rates.divergences[category].gaps; };
        const size_t step = distances.size();
        size_t row = 0;
        while (row + step < rates.size() && gaps_at(row) * gaps_at(row + step) < gaps * gaps)
            row += step;
        return row;
    }
};

// Substitutions a column by Jukes and Cantor's formula, which is exact enough for a ratio of two.
struct RoughDistance {
    double pooled = 0, by_regime = 0;
    // The far regime is left out of those if most of its columns differ: unrelated bases that face
    // each other look the same, as in a short inversion. These are its share and its distance.
    double unmeasured_share = 0, unmeasured = 0;

    RoughDistance(const Tables& counts, int fitted_regimes) {
        double all_differing = 0, all_columns = kTiny;
        for (int regime = 0; regime < counts.matches; ++regime) {
            double differing = 0, columns = kTiny;
            for (int column = 0; column < 16; ++column) {
                double count = counts.plain[16 * regime + column];
                for (int before = 0; before < 16; ++before)
                    count += counts.context[256 * regime + 16 * before + column];
                columns += count;
                if (column / 4 != column % 4) differing += count;
            }
            if (regime == fitted_regimes && 2 * differing > columns) {
                unmeasured_share = columns / (all_columns + columns);
                unmeasured = corrected(differing / columns);
                break;
            }
            by_regime += columns * corrected(differing / columns);
            all_differing += differing, all_columns += columns;
        }
        by_regime /= all_columns;
        pooled = corrected(all_differing / all_columns);
    }

   private:
    static constexpr double kTiny = 1e-9, kMostDiffering = 0.7;

    static double corrected(double differing) {
        return -0.75 * std::log1p(-std::clamp(differing, kTiny, kMostDiffering) / 0.75);
    }
};

inline Tables counts_on(const Region& region, const Band& band, Runtime& runtime) {
    ForwardPass forward(region, band, ForwardPass::kSum, runtime);
    Tables counts(region.hmm.tables.matches, region.hmm.tables.gaps);
    add_expected_counts(forward, counts);
    return counts;
}

// Measures the distance of one placement. The full model finds the band, but the likelihood is that
// of a single regime: with several, a slow regime at a high rate would look like a fast one at a
// low rate. Indel rates do not follow the distance, so that slippage in a microsatellite is no
// evidence of it.
inline void measure_placement(const RateCategories& rates, const EvenRates& even, Placement& best,
                              DistanceJob& job, Runtime& runtime) {
    // A pair counts as evolving at one even rate if its regimes change its rough distance by less
    // than this factor.
    constexpr double kUnevenAbove = 1.02;
    // A close pair with this few substitutions needs no pass for counts: its gaps lie apart, and
    // uneven rates would change its distance by far less than chance does.
    constexpr double kFewSubstitutions = 30, kCloseBelow = 0.12;
    const Region region(rates.hmms[best.rate], best.pair, best.window);
    job.changes = expected_changes(region, best.posteriors().matches);
    job.coverage = coverage_of(best);
    job.changes.indels = gaps_opened(best.posteriors().matches);
    const Band band = band_for_iterating(region, std::move(best.adapted.posteriors), runtime);

    const size_t row = even.row_for(rates.divergences[best.rate].gaps);
    const auto at = [&](size_t k) {
        return Region(even.rates.hmms[row + k], best.pair, best.window);
    };
    const auto log_likelihood = [&](size_t k) {
        return ForwardPass(at(k), band, ForwardPass::kTotalOnly, runtime).homologous().log();
    };
    const double seen = job.changes.substitutions();
    DistanceCurve curve(even.distances, log_likelihood, seen);
    job.distance = curve.interval(seen / job.changes.compared);

    if (seen < std::min(kFewSubstitutions, kCloseBelow * job.changes.compared)) return;
    const Tables counts = counts_on(region, band, runtime);
    job.changes.indels = gaps_opened(counts);

    // A single rate underestimates the distance where rates vary: a fast stretch hides more of its
    // substitutions, or is not aligned at all.
    const RoughDistance rough(counts, region.hmm.fitted_matches());
    Interval& distance = job.distance;
    if (distance.low > 0 && rough.by_regime > kUnevenAbove * rough.pooled) {
        const RoughDistance at_one_rate(
            counts_on(at(curve.nearest(distance.estimate)), band, runtime), 1);
        distance = distance.corrected_by(rough.by_regime / at_one_rate.pooled);
    }
    // What was not measured counts as unaligned, but the upper limit allows for its being related.
    job.coverage *= 1 - rough.unmeasured_share;
    distance.high += rough.unmeasured_share * std::max(rough.unmeasured - distance.high, 0.0);
}

// Of a pair that fits in several places, the likeliest is measured.
inline void run_distance_job(const RateCategories& rates, const EvenRates& even, Search search,
                             DistanceJob& job, Runtime& runtime) {
    // Cells with less mass are dropped. They hardly change the likelihood, and the band is swept
    // several times.
    constexpr float kLeastCellMass = 1e-5f;
    const PlacementRequest request =
        request_under(rates.hmms[0], search, {kLeastUsefulMatch, kLeastCellMass});
    const Candidates candidates = find_candidates(job.pair, request.search, runtime);
    Placements placements = place(rates, candidates, request, runtime);
    Placement& best = placements.all[0];
    job.reverse = best.reverse;
    job.log_odds = placements.odds.log();
    job.uncovered = std::move(best.adapted.uncovered);
    const Posteriors& found = best.posteriors();
    for (const Match& match : found.matches)
        job.surest_match = std::max(job.surest_match, best.share * match.posterior);
    if (job.log_odds > 0) measure_placement(rates, even, best, job, runtime);
}

inline void measure_distances(const RateCategories& rates, const RateCategories& even_rates,
                              const std::vector<double>& distances, Search search,
                              std::vector<DistanceJob>& jobs, Runtime& runtime) {
    if (distances.size() < 3 || even_rates.size() % distances.size())
        throw std::invalid_argument("the even rates need rows of three or more distances");
    runtime.for_each(jobs.size(), [&](size_t k) {
        blaming(k, [&] {
            run_distance_job(rates, {even_rates, distances}, search, jobs[k], runtime);
        });
    });
}

}  // namespace cpalign
