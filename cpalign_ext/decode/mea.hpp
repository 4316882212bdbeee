// Maximum expected accuracy: the alignment that gives the most bases their right partner, or none.
#pragma once

#include <string>
#include <vector>

#include "lattice/posteriors.hpp"

namespace cpalign {

// Matches with a lower posterior are ignored. Each could add at most twice this to the expected
// number of right bases.
constexpr float kLeastUsefulMatch = 1e-3f;

// Leaving every base unmatched scores the sum of P(no partner). A match replaces two of those terms
// by twice its posterior, so the best alignment is the heaviest chain of such gains.
// `core` is the chance that the pair is related at all, on which the posteriors are conditional.
inline Columns decode_mea(const std::vector<Match>& matches, const BaseMass& matched,
                          float core = 1) {
    struct Link {
        Point at;
        float gain;
        int32_t previous;
    };
    const auto gain_of = [&](const Match& match) {
        if (core * match.posterior < kLeastUsefulMatch) return 0.0f;
        const float x_alone = 1 - core * matched.x(match.at.i),
                    y_alone = 1 - core * matched.y(match.at.j);
        return 2 * core * match.posterior - x_alone - y_alone;
    };

    // By descending j within a row, so that a chain holds each base once.
    std::vector<Link> links;
    links.reserve(matches.size());
    for (const Match& match : matches)
        if (const float gain = gain_of(match); gain > 0) {
            links.push_back({match.at, gain, -1});
            for (size_t k = links.size() - 1; k > 0 && links[k - 1].at.i == match.at.i; --k)
                std::swap(links[k - 1], links[k]);
        }

    // The best chain for each end on y. One that ends further along is kept only if it is heavier.
    // New ones land near the end of the list.
    struct Chain {
        int32_t j, link;
        double weight;
    };
    std::vector<Chain> frontier{{0, -1, 0}};
    frontier.reserve(links.size() + 1);
    for (size_t k = 0; k < links.size(); ++k) {
        const int32_t j = links[k].at.j;
        auto next = frontier.end();
        while (next[-1].j >= j) --next;
        links[k].previous = next[-1].link;
        const Chain chain{j, int32_t(k), next[-1].weight + links[k].gain};
        if (next == frontier.end()) {
            frontier.push_back(chain);
            continue;
        }
        if (next->j == j && next->weight >= chain.weight) continue;
        auto survivor = next;
        while (survivor != frontier.end() && survivor->weight <= chain.weight) ++survivor;
        frontier.insert(frontier.erase(next, survivor), chain);
    }

    std::vector<Point> chosen;
    chosen.reserve(links.size());
    for (int32_t k = frontier.back().link; k >= 0; k = links[k].previous)
        chosen.push_back(links[k].at);
    std::reverse(chosen.begin(), chosen.end());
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
