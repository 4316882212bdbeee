// Claims: an alignment's log-odds at each base of y, which is what the split HMM weighs.
#pragma once

#include "lattice/path.hpp"
#include "seed/chain.hpp"
#include "split_hmm.hpp"

namespace cpalign {

// The cost in nats of starting a piece of y at one given base and strand of x.
inline double jump_cost(int64_t x_length) {
    return std::log(2.0 * (x_length + 1) / tuning::kJumpChance);
}

// From bases of y as it was given to those of a strand, and back.
inline Extent on_strand(Extent bases, const SequencePair& pair, bool reverse) {
    const int32_t length = pair.y.size();
    return reverse ? Extent{length - bases.end, length - bases.begin} : bases;
}

inline Extent bases_of(Box box, Axis axis) { return {box.begin.*axis, box.end.*axis}; }

// The gapless runs of some columns.
inline Seeds runs_of(const Columns& columns) {
    Seeds runs;
    Point at = columns.begin;
    for (const char column : columns.states) {
        if (column == 'M' && (runs.empty() || !(runs.back().end() == at))) runs.push_back({at});
        if (column == 'M') ++runs.back().length;
        at = at + step_of(column);
    }
    return runs;
}

// The claim of some gapless runs, which are in order and on the strand that `pair` has. The claim
// is on y as the user gave it. With `total`, the match columns are all adjusted alike so that the
// claim sums to that many nats.
inline Claim claim_of(const Seeds& runs, const SequencePair& pair, bool reverse,
                      std::optional<double> total = {}) {
    const Extent span = bases_of(span_of(runs), &Point::j);
    std::vector<float> scores(span.end - span.begin);
    double matches = 0;
    for (size_t k = 0; k < runs.size(); ++k) {
        const Seed& run = runs[k];
        float* const own = &scores[run.begin.j - span.begin];
        for (int32_t at = 0; at < run.length; ++at)
            own[at] = column_score(pair.x[run.begin.i + at], pair.y[run.begin.j + at]);
        if (k > 0) own[run.begin.j > runs[k - 1].end().j ? -1 : 0] -= gap_cost(runs[k - 1], run);
        matches += run.length;
    }
    double sum = 0;
    for (float& score : scores) sum += score /= kHalfBitsPerNat;
    if (total)
        for (const Seed& run : runs)
            for (int32_t j = run.begin.j; j < run.end().j; ++j)
                scores[j - span.begin] += (*total - sum) / matches;
    if (reverse) std::reverse(scores.begin(), scores.end());
    return {on_strand(span, pair, reverse).begin, std::move(scores)};
}

}  // namespace cpalign
