// The total odds of the paths that have ended, and the rows on which they ended.
#pragma once

#include <algorithm>
#include <vector>

#include "band.hpp"
#include "base/scaled.hpp"

namespace cpalign {

class ExitTotals {
   public:
    ExitLanes lanes;  // the kernels add to these

    explicit ExitTotals(bool takes_best) : takes_best_(takes_best) {}

    // The sum over all the paths, or the best one's odds.
    Scaled total() const { return total_; }

    // Empties the lanes, which hold the rows from the last call's up to `end`.
    void drain(int32_t end) {
        double part = 0;
        for (const double mantissa : lanes.mantissas) part = join(part, mantissa);
        add(Scaled(part, lanes.exponent), end);
        lanes = {};
    }

    void add(Scaled part, int32_t end) {
        total_ = join(total_, part);
        parts_.push_back({part, {parts_.empty() ? 0 : parts_.back().rows.end, end}});
    }

    // The rows on which paths end with more than this share of the total.
    Extent rows_above(double share) const {
        Extent rows{0, 0};
        const Scaled least = total_ * share;
        for (const Part& part : parts_)
            if (least < part.odds) rows = {rows.end ? rows.begin : part.rows.begin, part.rows.end};
        return rows;
    }

    template <class Number>
    Number join(Number a, Number b) const {
        return takes_best_ ? std::max(a, b) : a + b;
    }

   private:
    struct Part {
        Scaled odds;
        Extent rows;
    };
    const bool takes_best_;
    Scaled total_;
    std::vector<Part> parts_;
};

}  // namespace cpalign
