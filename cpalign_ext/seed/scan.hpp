// A scan of a whole box for homology that is too weak to share a k-mer.
//
// It is Smith-Waterman in single bytes with no traceback, many times as fast as the
// lattice. Like HMMER's filters, it only says where the full computation is worth running.
#pragma once

#include "seeds.hpp"

namespace cpalign {

class BoxScan {
   public:
    // A hit must score `excess` more than chance would.
    BoxScan(const SequencePair& pair, Box box, int32_t excess = 0)
        : pair_(pair),
          box_(box),
          size_(box.size()),
          least_score_(least_seed_score(box) + excess),
          x_(size_.i + 1 + kMaxByteLanes, kNoBase),
          y_(size_.j + 1 + kMaxByteLanes, kUnlikeAnyBase),
          scores_(3 * x_.size()) {
        for (int32_t i = 0; i < size_.i; ++i) x_[i + 1] = single_base(pair.x[box.begin.i + i]);
        for (int32_t j = 0; j < size_.j; ++j)
            if (const int base = single_base(pair.y[box.end.j - 1 - j]); base != kNoBase)
                y_[j] = base;
    }

    // A short seed wherever an alignment's score has risen beyond chance, in sorted order. The
    // score then starts again, so a long homology gives a row of seeds.
    Seeds run(Runtime& runtime) && {
        const ScanScores scores{tuning::kIdentityScore, tuning::kTransitionScore,
                                tuning::kTransversionScore, uint8_t(tuning::kScanGapCost),
                                least_score_};
        uint8_t *current = &scores_[0], *last = &scores_[x_.size()], *before = last + x_.size();
        for (int32_t sum = 2; sum <= size_.i + size_.j; ++sum) {
            if (sum % kStepsBetweenPolls == 0) runtime.throw_if_stopped();
            const Extent rows{std::max(1, sum - size_.j), std::min(size_.i, sum - 1) + 1};
            const int32_t i = rows.begin;
            if (runtime.scan(scores, &x_[i], &y_[size_.j - sum + i], rows.end - i, current + i,
                             last + i, before + i))
                take_hit(sum, rows, current, last);
            std::swap(before, last), std::swap(last, current);
        }
        sort_seeds(seeds_);
        return std::move(seeds_);
    }

   private:
    static constexpr int kUnlikeAnyBase = 8;

    const SequencePair& pair_;
    const Box box_;
    const Point size_;
    const uint8_t least_score_;
    // y is backwards, so that both are read forwards along an antidiagonal.
    std::vector<uint8_t> x_, y_;
    std::vector<uint8_t> scores_;  // three antidiagonals, by i
    Seeds seeds_;

    // Makes a seed of an antidiagonal's best cell. One seed for each is enough to show a repeat.
    void take_hit(int32_t sum, Extent rows, uint8_t* current, uint8_t* last) {
        const int32_t i = std::max_element(current + rows.begin, current + rows.end) - current;
        const Point at = Point{i, sum - i};
        Seed seed = seed_through(pair_, box_, box_.begin + at - 1);
        seed.score = least_score_;
        seed.score_per_base = 1, seed.is_scanned = true;
        if (seed.length > 0) seeds_.push_back(seed);
        // The cells near a hit owe their scores to the same alignment.
        const int32_t reach = least_score_ / tuning::kScanGapCost;
        for (int32_t k = rows.begin; k < rows.end; ++k)
            if (current[k] >= least_score_)
                for (uint8_t* scores : {current, last})
                    std::fill(scores + std::max(k - reach, 0),
                              scores + std::min<size_t>(k + reach, x_.size()), 0);
    }
};

}  // namespace cpalign
