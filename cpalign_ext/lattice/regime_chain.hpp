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
            start_[k] = hmm.start_weight(k);
            differs_[k] = differing_share(&hmm.tables.plain[16 * k]);
            for (int last = 0; last < 16; ++last)
                if (last / 4 != last % 4)
                    differs_again_[k] +=
                        differing_share(&hmm.tables.context[256 * k + 16 * last]) / 12;
            for (int gap = count_; gap < hmm.states(); ++gap) opens_[k] += hmm.transition(k, gap);
            for (int from = 0; from < count_; ++from) {
                switches_[from][k] = hmm.transition(from, k);
                alike_[0][from][k] = switches_[from][k] * (1 - differs_[k]);
            }
        }
        for (int bit = 1; bit < kBits; ++bit)
            for (int from = 0; from < count_; ++from)
                alike_[bit][from] = times(alike_[bit - 1][from], alike_[bit - 1]);
    }

    double log_likelihood(const std::vector<Edit>& edits) const {
        Chances chances = start_;
        double log_scale = 0;
        const auto rescale = [&](double below) {
            const double total = std::accumulate(chances.begin(), chances.end(), kTiny);
            if (total > below) return;
            log_scale += std::log(total);
            for (int k = 0; k < count_; ++k) chances[k] /= total;
        };
        bool has_differed = false;
        for (const Edit& edit : edits) {
            for (int32_t left = edit.alike; left > 0; rescale(kRescaleBelow)) {
                const int bit = std::min(31 - __builtin_clz(left), kBits - 1);
                chances = times(chances, alike_[bit]), left -= 1 << bit;
            }
            const Chances& differs = has_differed && edit.alike == 0 ? differs_again_ : differs_;
            if ((has_differed = edit.kind == Edit::kDifference)) {
                chances = times(chances, switches_);
                for (int k = 0; k < count_; ++k) chances[k] *= differs[k] + edit.miscall;
            } else if (edit.kind == Edit::kGap) {
                for (int k = 0; k < count_; ++k) chances[k] *= opens_[k];
            }
            rescale(kRescaleBelow);
        }
        rescale(INFINITY);
        return log_scale;
    }

   private:
    using Chances = std::array<double, kMaxMatchStates>;  // by regime
    using Steps = std::array<Chances, kMaxMatchStates>;   // [from][to]
    static constexpr int kBits = 8;
    static constexpr double kTiny = 1e-300, kRescaleBelow = 1e-100;

    const int count_;
    Chances start_{}, opens_{}, differs_{};
    Chances differs_again_{};  // right after a difference
    Steps switches_{};
    Steps alike_[kBits]{};  // over 1, 2, 4 and so on columns

    Chances times(const Chances& chances, const Steps& steps) const {
        Chances next{};
        for (int from = 0; from < count_; ++from)
            for (int to = 0; to < count_; ++to) next[to] += chances[from] * steps[from][to];
        return next;
    }

    static double differing_share(const double* columns) {
        double all = kTiny, alike = 0;
        for (int column = 0; column < 16; ++column)
            all += columns[column], alike += column / 4 == column % 4 ? columns[column] : 0;
        return 1 - alike / all;
    }
};

}  // namespace cpalign
