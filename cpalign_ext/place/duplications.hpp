// A tandem duplication beside another indel.
//
// The lattice takes a duplicate for any other insertion. So it makes one gap of the two events, and
// is sure that the far copy is the partner. But two events took place wherever the duplicate's gap
// stands, and it may stand anywhere along the copies:
//
//     one sequence    ....ddUUUUuuuu....     d: the other indel; U and u: the copies
//     the other       ....------uuuu....     as the lattice has it
//                     ....--UU----uu....     as good, and so is any other cut of the unit
//
// Here the posteriors are shared among those cuts, by how well each copy fits.
#pragma once

#include <cfloat>
#include <numeric>

#include "decode/mea.hpp"
#include "seed/seeds.hpp"

namespace cpalign {

class Duplications {
   public:
    Duplications(const Outline& region, Posteriors& found) : region_(region), found_(found) {}

    void share_posteriors() && {
        for (Match& match : found_.matches)
            if (match.posterior > 0.5f) likely_.push_back(&match);
        for (size_t k = 1; k < likely_.size(); ++k)
            if (k > untouched_) look_at_gap_before(k);
        if (moved_.empty()) return;
        std::stable_sort(moved_.begin(), moved_.end(),
                         [](const Match& a, const Match& b) { return a.at < b.at; });
        found_.matches = weighted_sum(found_.matches, 1, moved_, 1);
    }

   private:
    // One end of a gap, on one sequence.
    struct Side {
        Box gap;
        Axis axis;
        size_t match;  // the likely one beside it
        int outwards;
    };
    // The bases beside a gap, `length` of them, repeat those that lie `period` further in.
    struct Duplicate {
        int32_t period, length;
    };

    const Outline& region_;
    Posteriors& found_;
    std::vector<Match*> likely_;
    std::vector<Match> moved_;
    size_t untouched_ = 0;  // no likely match from here on has been moved

    // A gap gets one slide at most, and so does a match. Likely matches then still form a path.
    void look_at_gap_before(size_t k) {
        const Box gap{likely_[k - 1]->at, likely_[k]->at - 1};
        if (gap.longer() < tuning::kNarrowestSeeded) return;
        for (const Axis axis : {&Point::i, &Point::j})
            for (const Side side : {Side{gap, axis, k - 1, -1}, Side{gap, axis, k, +1}})
                if (const auto duplicate = duplicate_at(side)) return slide(side, *duplicate);
    }

    // The shortest unit of which the gap holds a whole copy. None if the gap is itself a period,
    // since the lattice has tried all its places.
    std::optional<Duplicate> duplicate_at(Side side) const {
        const Sequence& bases = side.axis == &Point::i ? region_.pair.x : region_.pair.y;
        const int32_t edge = likely_[side.match]->at.*side.axis,
                      inside = side.gap.size().*side.axis,
                      beyond = side.outwards > 0 ? region_.size().*side.axis - edge + 1 : edge;
        const uint8_t* const first = bases.data() + region_.box.begin.*side.axis + edge - 1;
        // How many of the bases beside the gap closely repeat those a period further in.
        const auto repeated = [&](int32_t period) {
            const Extension out = extend(first, first - side.outwards * period,
                                         std::min(beyond, tuning::kLongTransposon), side.outwards);
            return out.score < tuning::kCloseScore * std::max(out.length, tuning::kTrim)
                       ? 0
                       : out.length;
        };
        const int32_t shift = inside - side.gap.size().*other_axis(side.axis);
        if (shift > 0 && repeated(shift)) return {};
        for (int32_t period = tuning::kNarrowestSeeded;
             period <= std::min(inside, tuning::kLongTransposon); ++period) {
            const int32_t length = repeated(period);
            if (length == 0) continue;
            const uint8_t* const last = first - side.outwards;
            const Extension in = extend(last, last - side.outwards * period,
                                        std::min(inside - period, period), -side.outwards);
            if (length + in.length > period - tuning::kTrim) return Duplicate{period, length};
        }
        return {};
    }

    // The odds of each cut, from that at the gap outwards. Each puts one more column on the copy.
    std::vector<Scaled> odds_of_cuts(Side side, int32_t length, Point to_copy) const {
        // The first matches may be there by chance, and belong as well on the gap's other side.
        constexpr float kSure = 0.9f;
        std::vector<Scaled> odds{Scaled(1)};
        bool tells = false;
        for (size_t k = side.match; k >= untouched_ && k < likely_.size(); k += side.outwards) {
            const Point at = likely_[k]->at;
            if (std::abs((at - likely_[side.match]->at).*side.axis) >= length) break;
            tells |= likely_[k]->posterior > kSure;
            odds.push_back(odds.back() * (tells ? column_odds(at + to_copy) / column_odds(at) : 1));
        }
        return odds;
    }

    // A column keeps its partner only if the cut lies between it and the gap.
    void slide(Side side, Duplicate duplicate) {
        const Axis axis = side.axis;
        Point to_copy{};
        to_copy.*axis = -side.outwards * duplicate.period;
        const std::vector<Scaled> odds = odds_of_cuts(side, duplicate.length, to_copy);
        const Scaled total = std::accumulate(odds.begin(), odds.end(), Scaled());
        double kept = 0;
        for (size_t cut = 0, k = side.match; cut + 1 < odds.size(); ++cut, k += side.outwards) {
            Match& match = *likely_[k];
            const float moved = match.posterior - (kept += odds[cut] / total);
            untouched_ = std::max(untouched_, k + 1);
            if (moved < kLeastUsefulMatch) continue;
            match.posterior -= moved;
            found_.matched.on(axis, match.at.*axis) -= moved;
            found_.matched.on(axis, (match.at + to_copy).*axis) += moved;
            moved_.push_back({match.at + to_copy, moved});
        }
    }

    // Never zero, though a model may forbid substitutions.
    double column_odds(Point at) const {
        return region_.hmm.plain_odds(region_.pair, region_.box.begin + at) + FLT_MIN;
    }
};

}  // namespace cpalign
