// Where the gap of a tandem duplication stands.
//
// The lattice takes a duplicate for any other insertion. With another indel beside it, it makes one
// gap of the two, and is sure that the far copy is the partner. But two events took place wherever
// the duplicate's gap stands, and it may stand anywhere along the copies:
//
//     one sequence    ....ddUUUUuuuu....     d: the other indel; U and u: the copies
//     the other       ....------uuuu....     as the lattice has it
//                     ....--UU----uu....     as good, and so is any other cut of the unit
//
// The local null, which predicts one copy from the other, can also push the gap to one end. Here
// the posteriors are shared among the cuts, by nothing but how well each copy fits.
#pragma once

#include <cfloat>
#include <cstring>
#include <numeric>

#include "decode/mea.hpp"
#include "seed/seeds.hpp"

namespace cpalign {

class Duplications {
   public:
    Duplications(const Outline& region, Posteriors& found) : region_(region), found_(found) {}

    void share_posteriors() && {
        likely_.reserve(region_.box.shorter());
        for (Match& match : found_.matches)
            if (match.posterior > 0.5f) likely_.push_back(&match);
        for (size_t k = 1; k < likely_.size(); ++k)
            if (k > untouched_) look_at_gap_before(k);
        if (moved_.empty()) return;
        likely_ = std::vector<Match*>();  // frees it before the matches are copied
        std::stable_sort(moved_.begin(), moved_.end(),
                         [](const Match& a, const Match& b) { return a.at < b.at; });
        found_.matches = weighted_sum(found_.matches, 1, moved_, 1);
    }

   private:
    // A less likely match may be one by chance, and belong as well on a gap's other side. Without
    // this, such matches beside an indel take a quarter from the posteriors of a whole copy.
    static constexpr float kSure = 0.9f;

    // One end of a gap, on one sequence.
    struct Side {
        Box gap;
        Axis axis;
        size_t match;  // the likely one beside it
        int outwards;

        Side opposite() const { return {gap, axis, match - outwards, -outwards}; }
        Point to_copy(int32_t period) const {
            Point step{};
            step.*axis = -outwards * period;
            return step;
        }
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
        const Side before{gap, gap.longer_axis(), k - 1, -1};
        if (const int32_t shift = gap.longer() - gap.shorter(); shift > 0) {
            const int32_t lengths[] = {repeated(before, shift), repeated(before.opposite(), shift)};
            if (lengths[0] || lengths[1])
                return slide(lengths[0] > lengths[1] ? before : before.opposite(), shift);
        }
        for (const Axis axis : {&Point::i, &Point::j})
            for (const Side side : {Side{gap, axis, k - 1, -1}, Side{gap, axis, k, +1}})
                if (const int32_t period = period_at(side)) return slide(side, period);
    }

    const uint8_t* first_base(Side side) const {
        const Sequence& bases = side.axis == &Point::i ? region_.pair.x : region_.pair.y;
        return bases.data() + (region_.box.begin + likely_[side.match]->at).*side.axis - 1;
    }

    // The bases of the region from that one outwards.
    int32_t room(Side side) const {
        const int32_t edge = likely_[side.match]->at.*side.axis;
        return side.outwards > 0 ? region_.size().*side.axis - edge + 1 : edge;
    }

    // How many of the bases beside the gap closely repeat those a period further in.
    int32_t repeated(Side side, int32_t period) const {
        const uint8_t* const first = first_base(side);
        const Extension out = extend(first, first - side.outwards * period,
                                     std::min(room(side), tuning::kLongTransposon), side.outwards);
        const bool is_close = out.score > tuning::kCloseScore * std::max(out.length, tuning::kTrim);
        return is_close ? out.length : 0;
    }

    // The shortest unit that has a whole and spare copy on the gap's side; zero if none has.
    int32_t period_at(Side side) const {
        constexpr int kWord = 8;  // bases that must be alike, which rules out most periods at once
        if (room(side) < 2 * kWord) return 0;
        const uint8_t* const last = first_base(side) - side.outwards;
        // The second word from the gap, since the first may be matched there by chance.
        const uint8_t* const word = last + (side.outwards > 0 ? kWord + 1 : -2 * kWord);
        const int32_t behind = region_.size().*side.axis - room(side);
        for (int32_t period = tuning::kNarrowestSeeded;
             period <= std::min(behind, tuning::kLongTransposon); ++period) {
            if (std::memcmp(word, word - side.outwards * period, kWord) != 0) continue;
            const int32_t length = repeated(side, period);
            const Extension in = extend(last, last - side.outwards * period,
                                        std::min(behind - period, period), -side.outwards);
            if (length > 0 && length + in.length > period - tuning::kTrim && is_spare(side, period))
                return period;
        }
        return 0;
    }

    // Whether most of the copy has no sure partner. Outside the gap, it may have some by chance.
    bool is_spare(Side side, int32_t period) const {
        int32_t sure = 0;
        for (size_t k = side.match - side.outwards;
             k < likely_.size() && distance(side, k) <= period; k -= side.outwards)
            sure += likely_[k]->posterior > kSure;
        return 2 * sure < period;
    }

    int32_t distance(Side side, size_t k) const {
        return std::abs((likely_[k]->at - likely_[side.match]->at).*side.axis);
    }

    // The odds of each cut beyond the gap, against one at the gap. Each puts one more column on the
    // copy.
    std::vector<Scaled> odds_of_cuts(Side side, int32_t period) const {
        const int32_t length = repeated(side, period);
        std::vector<Scaled> odds;
        Scaled so_far(1);
        bool tells = false;
        for (size_t k = side.match;
             k >= untouched_ && k < likely_.size() && distance(side, k) < length;
             k += side.outwards) {
            const Point at = likely_[k]->at;
            if ((tells |= likely_[k]->posterior > kSure))
                so_far = so_far * (column_odds(at + side.to_copy(period)) / column_odds(at));
            odds.push_back(so_far);
        }
        return odds;
    }

    // A column keeps its partner only if the cut lies on the gap's side of it.
    void slide(Side side, int32_t period) {
        const Axis axis = side.axis;
        const auto sum = [](const std::vector<Scaled>& odds, Scaled start) {
            return std::accumulate(odds.begin(), odds.end(), start);
        };
        // A gap that is the duplicate alone can also slide the other way.
        Scaled nearer(1);
        if (period == side.gap.size().*axis - side.gap.size().*other_axis(axis))
            nearer = sum(odds_of_cuts(side.opposite(), period), Scaled(1 + side.gap.shorter()));
        const std::vector<Scaled> odds = odds_of_cuts(side, period);
        const Scaled total = sum(odds, nearer);
        for (size_t cut = 0, k = side.match; cut < odds.size(); ++cut, k += side.outwards) {
            Match& match = *likely_[k];
            const float moved = match.posterior - nearer / total;
            nearer = nearer + odds[cut], untouched_ = std::max(untouched_, k + 1);
            if (moved < kLeastUsefulMatch) continue;
            match.posterior -= moved;
            found_.matched.on(axis, match.at.*axis) -= moved;
            // Past the gap's far end, the copy has other partners, which this one would cross.
            const Point at = match.at + side.to_copy(period);
            if (side.outwards * (at - likely_[side.opposite().match]->at).*axis <= 0) continue;
            found_.matched.on(axis, at.*axis) += moved;
            moved_.push_back({at, moved});
        }
    }

    // Never zero, though a model may forbid substitutions.
    double column_odds(Point at) const {
        return region_.hmm.plain_odds(region_.pair, region_.box.begin + at) + FLT_MIN;
    }
};

}  // namespace cpalign
