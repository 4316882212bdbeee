// One model at several overall rates, each with its prior weight. The paper's models have one.
#pragma once

#include <deque>

#include "hmm.hpp"

namespace cpalign {

// What a rate category expects in each match column: the chance of a difference, the chance of a
// gap after it, and its evidence for homology.
struct Divergence {
    double differing = 0, gaps = 0;
    double information = 0;  // nats

    explicit Divergence(const Hmm& hmm) {
        const std::vector<double> shares = regime_shares(hmm);
        for (int k = 0; k < hmm.fitted_matches(); ++k) {
            for (int column = 0; column < 16; ++column)
                if (column / 4 != column % 4)
                    differing += shares[k] * hmm.tables.plain[16 * k + column];
            for (int gap = hmm.tables.matches; gap < hmm.states(); ++gap)
                gaps += shares[k] * hmm.transition(k, gap);
            information += shares[k] * hmm.information(k);
        }
        log_differing_odds = std::log(differing / (1 - differing) + kTiny);
        log_gap_odds = std::log(gaps / (1 - gaps) + kTiny);
        log_plain_column = std::log((1 - differing) * (1 - gaps) + kTiny);
    }

    // The log-likelihood of these counts, as if the columns were independent.
    double log_likelihood(double matches, double differences, double openings) const {
        return matches * log_plain_column + differences * log_differing_odds +
               openings * log_gap_odds;
    }

   private:
    static constexpr double kTiny = 1e-30;
    double log_differing_odds, log_gap_odds, log_plain_column;

    // The share of the columns in each regime, recovered from the chances of switching between
    // them.
    static std::vector<double> regime_shares(const Hmm& hmm) {
        std::vector<double> shares(hmm.fitted_matches(), 1);
        double total = 1;
        for (int k = 1; k < hmm.fitted_matches(); ++k)
            total += shares[k] = (hmm.transition(0, k) + kTiny) / (hmm.transition(k, 0) + kTiny);
        for (double& share : shares) share /= total;
        return shares;
    }
};

struct RateCategories {
    std::deque<Hmm> hmms;  // slowest first; a deque, so that none moves
    std::vector<double> weights, log_weights;
    std::vector<Divergence> divergences;
    size_t commonest = 0;

    size_t size() const { return hmms.size(); }

    // Whether a category has the least weight, as those do that are only floors.
    bool is_unseen(size_t rate) const {
        return weights[rate] == *std::min_element(weights.begin(), weights.end());
    }

    void add(double weight, Tables tables, const std::vector<double>& background,
             const HmmOptions& options) {
        divergences.emplace_back(hmms.emplace_back(std::move(tables), background, options));
        weights.push_back(weight);
        log_weights.push_back(std::log(weight));
        if (weight > weights[commonest]) commonest = size() - 1;
    }
};

}  // namespace cpalign
