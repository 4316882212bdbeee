// The score of a chain with the holes between its seeds filled in. Gapless seeds miss a varying
// part of a noisy read, which is more than tells one allele from the next.
#pragma once

#include "chain.hpp"

namespace cpalign {

// Smith-Waterman in a box, on the diagonals near the chain. Like a seed's, the score is in half
// bits.
inline int32_t gapped_score(const SequencePair& pair, const Seeds& chain, Box box) {
    std::vector<int32_t> row(box.size().j + 1);  // by j; a cell keeps its value until it is redone
    int32_t best = 0, diagonal = chain[0].diagonal();
    auto next = chain.begin();
    for (int32_t i = box.begin.i; i < box.end.i; ++i) {
        for (; next != chain.end() && next->end().i <= i; ++next) diagonal = next->diagonal();
        const auto [low, high] =
            std::minmax({diagonal, next == chain.end() ? diagonal : next->diagonal()});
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

}  // namespace cpalign
