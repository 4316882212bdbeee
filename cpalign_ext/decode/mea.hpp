// Maximum expected accuracy: the alignment that gives the most bases their right partner, or none.
#pragma once

#include <string>
#include <vector>

#include "lattice/posteriors.hpp"

namespace cpalign {

// Matches with a lower posterior are ignored. Each could add at most twice this to the expected
// number of right bases.
constexpr float kLeastUsefulMatch = 1e-3f;

// The heaviest chain of some matches, in which both positions rise. The matches come row by row,
// and by descending j within a row, so that a chain holds each base once.
class HeaviestChain {
   public:
    int32_t last_j() const { return frontier_.back().j; }

    void add(Point at, float gain) {
        auto next = frontier_.end();
        while (next[-1].j >= at.j) --next;
        const End end{at.j, int32_t(links_.size()), next[-1].weight + gain};
        if (next != frontier_.end() && next->j == at.j && next->weight >= end.weight) return;
        links_.push_back({at, next[-1].link});
        auto survivor = next;
        while (survivor != frontier_.end() && survivor->weight <= end.weight) ++survivor;
        frontier_.insert(frontier_.erase(next, survivor), end);
    }

    // Appends the chain to `chosen`, and begins a new one.
    void settle(std::vector<Point>& chosen) {
        const size_t before = chosen.size();
        for (int32_t k = frontier_.back().link; k >= 0; k = links_[k].previous)
            chosen.push_back(links_[k].at);
        std::reverse(chosen.begin() + before, chosen.end());
        links_.clear(), frontier_.resize(1);
    }

   private:
    struct Link {
        Point at;
        int32_t previous;
    };
    struct End {
        int32_t j, link;
        double weight;
    };
    std::vector<Link> links_;
    // The best chain for each end on y. One that ends further along is kept only if it is heavier.
    // New ones land near the end of the list.
    std::vector<End> frontier_{{0, -1, 0}};
};

// Leaving every base unmatched scores the sum of P(no partner). A match replaces two of those terms
// by twice its posterior, so the best alignment is the heaviest chain of such gains.
// `core` is the chance that the pair is related at all, on which the posteriors are conditional.
inline Columns decode_mea(const std::vector<Match>& matches, const BaseMass& matched,
                          float core = 1) {
    const auto gain_of = [&](const Match& match) {
        if (core * match.posterior < kLeastUsefulMatch) return 0.0f;
        const float x_alone = 1 - core * matched.x(match.at.i),
                    y_alone = 1 - core * matched.y(match.at.j);
        return 2 * core * match.posterior - x_alone - y_alone;
    };
    std::vector<int32_t> least_j(matches.size() + 1, INT32_MAX);  // from each match on
    for (size_t k = matches.size(); k-- > 0;)
        least_j[k] = std::min(least_j[k + 1], matches[k].at.j);

    std::vector<Point> chosen;
    chosen.reserve(matches.size());
    HeaviestChain chain;
    for (size_t first = 0, end = 0; first < matches.size(); first = end) {
        while (end < matches.size() && matches[end].at.i == matches[first].at.i) ++end;
        for (size_t k = end; k-- > first;)
            if (const float gain = gain_of(matches[k]); gain > 0) chain.add(matches[k].at, gain);
        // No later match can change a chain that they all can follow, so its memory is given back.
        if (chain.last_j() < least_j[end]) chain.settle(chosen);
    }
    return columns_through(chosen);
}

// The same, with the frequencies in some alignments standing in for posteriors.
inline Columns decode_consensus(const std::vector<std::string>& alignments, Point size) {
    const float weight = 1.0f / alignments.size();
    std::vector<Point> cursors(alignments.size(), Point{0, 0});
    std::vector<size_t> read(alignments.size());
    std::vector<Match> matches;
    std::vector<int32_t> partners;
    BaseMass matched(size);
    for (int32_t i = 1; i <= size.i; ++i) {
        partners.clear();
        for (size_t k = 0; k < alignments.size(); ++k) {
            while (cursors[k].i < i) cursors[k] = cursors[k] + step_of(alignments[k][read[k]++]);
            if (alignments[k][read[k] - 1] == 'M') partners.push_back(cursors[k].j);
        }
        std::sort(partners.begin(), partners.end());
        for (size_t k = 0; k < partners.size(); ++k) {
            if (k == 0 || partners[k] != partners[k - 1]) matches.push_back({{i, partners[k]}, 0});
            matches.back().posterior += weight;
            matched.x(i) += weight;
            matched.y(partners[k]) += weight;
        }
    }
    return decode_mea(matches, matched);
}

}  // namespace cpalign
