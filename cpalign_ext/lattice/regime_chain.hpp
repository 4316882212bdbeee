// The likelihood of one given alignment, summed over the regimes that its columns may be in.
//
// It takes a few steps for each difference, and so compares rates far faster than the lattice can.
// Mere totals would not do: differences that lie in patches tell of a regime, not of a fast rate.
#pragma once

#include <numeric>

#include "hmm.hpp"

namespace cpalign {

// Some columns whose bases are alike, and what ends them.
struct Edit {
    enum Kind { kDifference, kGap, kEnd };
    int32_t alike;
    Kind kind;
    float miscall = 0;  // the chance of such a difference by a wrong call alone
};

class RegimeChain {
   public:
    explicit RegimeChain(const Hmm& hmm) : count_(hmm.tables.matches) {
        for (int k = 0; k < count_; ++k) {
            start_[k] = hmm.start_weight(k), alike_[0][k][k] = 1;
            differs_[k] = differing_share(&hmm.tables.plain[16 * k]);
            for (int last = 0; last < 16; ++last)
                if (last / 4 != last % 4)
                    differs_again_[k] +=
                        differing_share(&hmm.tables.context[256 * k + 16 * last]) / 12;
            for (int gap = count_; gap < hmm.states(); ++gap) opens_[k] += hmm.transition(k, gap);
            for (int from = 0; from < count_; ++from) {
                switches_[from][k] = hmm.transition(from, k);
                alike_[1][from][k] = switches_[from][k] * (1 - differs_[k]);
            }
        }
        for (int columns = 2; columns <= kLongestTabled; ++columns)
            for (int from = 0; from < count_; ++from)
                alike_[columns][from] = times(alike_[columns - 1][from], alike_[1]);
    }

    double log_likelihood(const std::vector<Edit>& edits) const {
        return count_ <= kFewRegimes ? sum_along<kFewRegimes>(edits)
                                     : sum_along<kMaxMatchStates>(edits);
    }

   private:
    using Chances = std::array<double, kMaxMatchStates>;  // by regime
    using Steps = std::array<Chances, kMaxMatchStates>;   // [from][to]
    static constexpr int kFewRegimes = 3;  // the default model's, for which the loops are unrolled
    static constexpr int kLongestTabled = 32;
    static constexpr double kTiny = 1e-300, kRescaleBelow = 1e-100;

    const int count_;
    Chances start_{}, opens_{}, differs_{};
    Chances differs_again_{};  // right after a difference
    Steps switches_{};
    Steps alike_[kLongestTabled + 1]{};  // over so many columns

    template <size_t Count>
    static std::array<double, Count> times(const std::array<double, Count>& chances,
                                           const Steps& steps) {
        std::array<double, Count> next{};
        for (size_t from = 0; from < Count; ++from)
            for (size_t to = 0; to < Count; ++to) next[to] += chances[from] * steps[from][to];
        return next;
    }

    template <size_t Count>
    double sum_along(const std::vector<Edit>& edits) const {
        std::array<double, Count> chances;
        std::copy_n(start_.begin(), Count, chances.begin());
        double log_scale = 0;
        const auto rescale = [&](double below) {
            const double total = std::accumulate(chances.begin(), chances.end(), kTiny);
            if (total > below) return;
            log_scale += std::log(total);
            for (double& chance : chances) chance /= total;
        };
        bool has_differed = false;
        for (const Edit& edit : edits) {
            int32_t left = edit.alike;
            for (; left > kLongestTabled; left -= kLongestTabled)
                chances = times(chances, alike_[kLongestTabled]), rescale(kRescaleBelow);
            chances = times(chances, alike_[left]);
            const Chances& differs = has_differed && edit.alike == 0 ? differs_again_ : differs_;
            if ((has_differed = edit.kind == Edit::kDifference)) {
                chances = times(chances, switches_);
                for (size_t k = 0; k < Count; ++k) chances[k] *= differs[k] + edit.miscall;
            } else if (edit.kind == Edit::kGap) {
                for (size_t k = 0; k < Count; ++k) chances[k] *= opens_[k];
            }
            rescale(kRescaleBelow);
        }
        rescale(INFINITY);
        return log_scale;
    }

    static double differing_share(const double* columns) {
        double all = kTiny, alike = 0;
        for (int column = 0; column < 16; ++column)
            all += columns[column], alike += column / 4 == column % 4 ? columns[column] : 0;
        return 1 - alike / all;
    }
};

}  // namespace cpalign
