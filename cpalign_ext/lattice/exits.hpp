// The paths that have left the core: their total, and the anti-diagonals on which they left.
#pragma once

#include <algorithm>
#include <vector>

#include "band.hpp"
#include "base/scaled.hpp"

namespace cpalign {

class ExitTotals {
   public:
    ExitLanes lanes{};  // the kernels add to these

    explicit ExitTotals(bool takes_best) : takes_best_(takes_best) {}

    // Of all the paths, or of the best one.
    Scaled total() const { return total_; }

    // Empties the lanes, which hold the anti-diagonals from the last call's up to `end`.
    void drain(int64_t end) {
        constexpr int kFloatRange = 127;
        const int32_t top = *std::max_element(lanes.exponent, lanes.exponent + kMaxLanes);
        Scaled part;
        for (int lane = 0; lane < kMaxLanes; ++lane)
            if (lanes.mantissa[lane] > 0 && lanes.exponent[lane] > top - kFloatRange)
                part =
                    join(part, Scaled(lanes.mantissa[lane], lanes.exponent[lane] - kExponentBias));
        lanes = {};
        add(part, end);
    }

    void add(Scaled part, int64_t end) {
        total_ = join(total_, part);
        parts_.push_back({part, {parts_.empty() ? 0 : parts_.back().antidiagonals.end, end}});
    }

    // From the first to the last part that holds more than this share of the total.
    AntidiagonalRange antidiagonals_above(double share) const {
        AntidiagonalRange antidiagonals{0, 0};
        for (const Part& part : parts_)
            if (total_ * share < part.odds)
                antidiagonals = {antidiagonals.end ? antidiagonals.begin : part.antidiagonals.begin,
                                 part.antidiagonals.end};
        return antidiagonals;
    }

   private:
    struct Part {
        Scaled odds;
        AntidiagonalRange antidiagonals;
    };
    const bool takes_best_;
    Scaled total_;
    std::vector<Part> parts_;

    Scaled join(Scaled a, Scaled b) const { return takes_best_ ? std::max(a, b) : a + b; }
};

}  // namespace cpalign
