// One model at several overall rates, each with its prior weight. The paper's models have one.
#pragma once

#include <deque>

#include "regime_chain.hpp"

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
    }

    double edits() const { return differing + gaps; }

   private:
    static constexpr double kTiny = 1e-30;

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
    std::vector<RegimeChain> chains;
    size_t commonest = 0;

    size_t size() const { return hmms.size(); }

    // The category that expects nearest to so many differences and gaps in each column.
    size_t with_edits(double share) const {
        size_t rate = 0;
        while (rate + 1 < size() &&
               divergences[rate].edits() * divergences[rate + 1].edits() < share * share)
            ++rate;
        return rate;
    }

    void add(double weight, Tables tables, const std::vector<double>& background,
             const HmmOptions& options) {
        divergences.emplace_back(hmms.emplace_back(std::move(tables), background, options));
        chains.emplace_back(hmms.back());
        weights.push_back(weight);
        log_weights.push_back(std::log(weight));
        if (weight > weights[commonest]) commonest = size() - 1;
    }
};

}  // namespace cpalign
