// The score of a chain with the holes between its seeds filled in. Gapless seeds miss a varying
// part of a noisy read, which is more than tells one allele from the next.
#pragma once

#include "chain.hpp"

namespace cpalign {

// Smith-Waterman in a box, on the diagonals near a run of seeds. The score is in half bits.
inline int32_t banded_score(const SequencePair& pair, const Seeds& run, Box box) {
    std::vector<int32_t> row(box.size().j + 1);  // by j; a cell keeps its value until it is redone
    int32_t best = 0, diagonal = run[0].diagonal();
    auto next = run.begin();
    for (int32_t i = box.begin.i; i < box.end.i; ++i) {
        for (; next != run.end() && next->end().i <= i; ++next) diagonal = next->diagonal();
        const auto [low, high] =
            std::minmax({diagonal, next == run.end() ? diagonal : next->diagonal()});
        const int32_t begin = std::max(i + low - tuning::kTrim - box.begin.j, 0),
                      end = std::min(i + high + tuning::kTrim - box.begin.j, box.size().j);
        const uint8_t* const y = pair.y.data() + box.begin.j;
        for (int32_t j = begin, left = 0, corner = j < end ? row[j] : 0; j < end; ++j) {
            const int32_t above = row[j + 1];
            left = std::max({0, corner + column_score(pair.x[i], y[j]),
                             std::max(above, left) - tuning::kScanGapCost});
            corner = above, row[j + 1] = left, best = std::max(best, left);
        }
    }
    return best;
}

// The same for any chain. A long shift costs what it does in a chain, and not so much for each
// base.
inline double gapped_score(const SequencePair& pair, const Seeds& chain, Box box) {
    double best = 0, so_far = 0;
    for (auto first = chain.begin(), end = first; first != chain.end(); first = end) {
        end = end_of_run(first, chain);
        const Box own{first == chain.begin() ? box.begin : first->begin,
                      end == chain.end() ? box.end : end->begin};
        if (first != chain.begin()) so_far = std::max(so_far - gap_cost(first[-1], *first), 0.0);
        best = std::max(best, so_far += banded_score(pair, {first, end}, own));
    }
    return best;
}

}  // namespace cpalign
