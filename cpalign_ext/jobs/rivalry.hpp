// The split HMM for alignments that come from elsewhere, such as a mapper's hits.
#pragma once

#include "place/candidates.hpp"

namespace cpalign {

// The log-odds of each base of y, in nats, along `columns`; with none, along the pair's anchors.
inline std::vector<float> base_scores(const SequencePair& pair, const std::string& columns,
                                      Runtime& runtime) {
    Search search;
    search.whole_window = true;
    const Seeds runs = columns.empty() ? find_candidates(pair, search, runtime)[0].loci[0].anchors
                                       : runs_of({{0, 0}, columns});
    std::vector<float> scores(pair.y.size());
    if (runs.empty()) return scores;
    const Claim claim = claim_of(runs, pair, false);
    std::copy(claim.scores.begin(), claim.scores.end(), scores.begin() + claim.begin);
    return scores;
}

// For each claim and each of its bases: the chance that no rival has the base, and whether the
// best path gives it to none of them.
struct Verdict {
    std::vector<float> shares;
    std::vector<uint8_t> is_kept;
};

inline std::vector<Verdict> weigh_rivals(const std::vector<Claim>& claims, int64_t other_length) {
    const SplitHmm hmm(claims, jump_cost(other_length));
    const auto chances = hmm.chances();
    const std::vector<double> claimed = hmm.claimed(chances);
    // A base that the best path leaves unaligned goes to its likeliest claim.
    std::vector<size_t> owners(claimed.size());
    std::vector<double> likeliest(claimed.size(), -1);
    for (size_t k = 0; k < claims.size(); ++k)
        for (int32_t base = claims[k].begin; base < claims[k].end(); ++base)
            if (const double own = chances[k][base - claims[k].begin]; own > likeliest[base])
                likeliest[base] = own, owners[base] = k;
    for (const auto [claim, bases] : hmm.best_visits())
        std::fill(owners.begin() + bases.begin, owners.begin() + bases.end, claim);

    std::vector<Verdict> verdicts(claims.size());
    for (size_t k = 0; k < claims.size(); ++k)
        for (int32_t base = claims[k].begin; base < claims[k].end(); ++base) {
            const double rivals = claimed[base] - chances[k][base - claims[k].begin];
            verdicts[k].shares.push_back(std::clamp(1 - rivals, 0.0, 1.0));
            verdicts[k].is_kept.push_back(owners[base] == k);
        }
    return verdicts;
}

}  // namespace cpalign
