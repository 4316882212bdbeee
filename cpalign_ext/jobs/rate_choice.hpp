// Which rate categories a pair is likely to have. Most pairs fit the commonest, and their first
// alignment shows it; only for the others are further categories tried, by a forward pass each.
#pragma once

#include "lattice/posteriors.hpp"
#include "lattice/rate_categories.hpp"

namespace cpalign {

// Rough counts of an alignment, from its likelier matches.
struct AlignmentCounts {
    double matches = 0, differences = 0, gaps = 0;
    double unpaired = 0;  // columns that the bases left over on both sequences could still make

    AlignmentCounts(const Posteriors& found, const SequencePair& pair, Box window) {
        Point last{0, 0};
        for (const Match& match : found.matches) {
            if (match.posterior <= 0.5f) continue;
            const Point skipped = match.at - last - 1;
            if (matches > 0) gaps += skipped.i != skipped.j;
            unpaired += std::min(skipped.i, skipped.j);
            ++matches, differences += pair.differs_at(window.begin + match.at);
            last = match.at;
        }
        unpaired += Box{last, window.size()}.shorter();
    }
};

class RateChoice {
   public:
    // `first` was found under the commonest category, on or near `band`.
    RateChoice(const RateCategories& rates, const SequencePair& pair, Box window, const Band& band,
               const Posteriors& first, Runtime& runtime)
        : rates_(rates),
          pair_(pair),
          window_(window),
          band_(band),
          runtime_(runtime),
          best_(rates.commonest),
          log_odds_(rates.size(), NAN) {
        log_odds_[best_] = first.homologous.log();
    }

    // Tries the categories that the first alignment makes plausible.
    void search(const AlignmentCounts& counts) {
        const size_t home = rates_.commonest;
        const auto rough = [&](size_t rate) {
            return rates_.log_weights[rate] + rates_.divergences[rate].log_likelihood(
                                                  counts.matches, counts.differences, counts.gaps);
        };
        size_t likeliest = home == 0;  // of the others
        for (size_t rate = 0; rate < rates_.size(); ++rate)
            if (rate != home && rough(rate) > rough(likeliest)) likeliest = rate;
        if (counts.matches > 0 && rough(likeliest) > rough(home) - kWorthTrying) climb(likeliest);

        // Under too slow a rate, a diverged stretch is left unaligned and shows in no count.
        size_t probe = 0;
        for (size_t rate = home + kLeastProbeSteps; rate < rates_.size(); ++rate) {
            const Divergence& expected = rates_.divergences[rate];
            if (probe && expected.differing > kProbeDiffering) break;
            if (rough(rate) + counts.unpaired * expected.information > rough(home)) probe = rate;
        }
        if (probe) climb(probe);
    }

    size_t best() const { return best_; }
    // With its prior weight, in natural logs; NaN if it was not tried.
    double score(size_t rate) const { return log_odds_[rate] + rates_.log_weights[rate]; }

   private:
    // Nats: a category that seems this much less likely than the best could still hold a share.
    static constexpr double kWorthTrying = 4;
    // The probe is the fastest category that could win, up to this share of differing columns:
    // beyond it, little aligns. It is at least so many categories away, or it would find no more.
    static constexpr double kProbeDiffering = 0.25;
    static constexpr size_t kLeastProbeSteps = 2;

    const RateCategories& rates_;
    const SequencePair& pair_;
    const Box window_;
    const Band& band_;
    Runtime& runtime_;
    size_t best_;
    std::vector<double> log_odds_;

    double log_odds(size_t rate) {
        if (std::isnan(log_odds_[rate])) {
            const Region region(rates_.hmms[rate], pair_, window_);
            log_odds_[rate] =
                ForwardPass(region, band_, ForwardPass::kTotalOnly, runtime_).homologous().log();
            if (score(rate) > score(best_)) best_ = rate;
        }
        return log_odds_[rate];
    }

    // Walks both ways, for as long as the odds rise or a further category could hold a share.
    void climb(size_t start) {
        if (log_odds(start) < std::max(log_odds(rates_.commonest), 0.0) &&
            score(start) < score(best_) - kWorthTrying)
            return;
        for (const int direction : {-1, +1})
            for (size_t rate = start + direction; rate < rates_.size(); rate += direction) {
                const double rise = log_odds(rate) - log_odds(rate - direction);
                double hope = -INFINITY, odds = log_odds(rate);  // if they fall no faster
                for (size_t next = rate + direction; next < rates_.size(); next += direction)
                    hope = std::max(hope, (odds += rise) + rates_.log_weights[next]);
                if (rise < 0 && hope < score(best_) - kWorthTrying) break;
            }
    }
};

}  // namespace cpalign
