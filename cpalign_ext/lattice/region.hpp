// A box of a pair's lattice under a model, laid out for the kernels. Positions are relative to it.
//
// Overhangs (flanks) are priced for the whole sequences. So a small box around a read's place on a
// long reference gives the odds of all the alignments inside it, in a time that does not depend on
// the reference's length.
#pragma once

#include <vector>

#include "base/scaled.hpp"
#include "hmm.hpp"

namespace cpalign {

constexpr int kAnyState = -1;

// A free end may lie at any cell, at the cost of the flanks. Any other lies at the box's corner.
struct Ends {
    bool free_start = false, free_end = false;
    // For pinned ends only. With kAnyState as the first, the chain starts as if it had just left a
    // match state.
    int first_state = kAnyState, last_state = kAnyState;
    bool may_be_unrelated = false;

    static Ends of(const Hmm& hmm) {
        return {hmm.free_ends, hmm.free_ends, kAnyState, kAnyState, hmm.free_ends};
    }
};

// The arrays that the kernels read for one sequence of a region.
class TrackStore {
   public:
    Scaled gap_odds_left_out{1};  // see Hmm::factors_out_gaps

    TrackStore(const Hmm& hmm, const SequencePair& pair, Box box, Axis axis, const Ends& ends)
        : length_(box.size().*axis),
          span_(length_ + 1 + 2 * kPadding),
          codes_(span_, axis == &Point::i ? 0 : kOutsideCode),
          values_(kPlanes * span_) {
        const bool is_x = axis == &Point::i;
        const Sequence& bases = is_x ? pair.x : pair.y;
        const float* const gap_odds = (is_x ? hmm.x_symbols : hmm.y_symbols).gap_odds;
        const int64_t total = bases.size(), begin = box.begin.*axis;
        for (int64_t position = 1; position <= length_; ++position) {
            const int symbol = symbol_at(bases, begin + position);
            codes_[kPadding + position] = is_x ? symbol : kCodeOfSymbol[symbol];
            plane(kGap)[position] = gap_odds[symbol];
        }
        if (hmm.factors_out_gaps) take_out_gap_odds();
        std::fill_n(plane(kWeight) + 1, length_, 1.0f),
            std::fill_n(plane(kTrust) + 1, length_, 1.0f);
        if (const auto null = hmm.local_null(pair, axis)) {
            const bool is_shared = !pair.whole().has_room_for_two();
            for (int64_t k = 1; k <= length_; ++k) {
                const float weight = null->weights[begin + k - 1];
                plane(kWeight)[k] = is_shared ? std::sqrt(weight) : weight;
            }
        }
        if (hmm.weighs_bases && bases.has_qualities()) {
            for (int64_t k = 1; k <= length_; ++k) {
                // A call is either read truly, or a guess that is right one time in four. The
                // poorest calls are often no base at all, so they also lose weight. Otherwise an
                // alignment would run on through noise.
                const float wrong = std::min(bases.error_chance(begin + k - 1), kChanceDiffering);
                plane(kTrust)[k] = 1 - float(hmm.miscall_share()) * wrong / kChanceDiffering;
                plane(kWeight)[k] *= 1 - wrong * wrong;
            }
        }
        const double* const flanks = &hmm.tables.flanks[2 * (is_x ? kXStart : kYStart)];
        float* const last_exit = plane(kExit) + length_;
        if (ends.free_start) fill_flanks(flanks, total, begin, plane(kEntry), +1);
        if (ends.free_end) fill_flanks(flanks + 2, total, total - box.end.*axis, last_exit, -1);
        if (!ends.free_end) *last_exit = 1;
    }

    Track track() {
        return {&codes_[kPadding], plane(kGap),   plane(kWeight),
                plane(kTrust),     plane(kEntry), plane(kExit)};
    }

   private:
    enum Plane { kGap, kWeight, kTrust, kEntry, kExit, kPlanes };
    static constexpr int kPadding = kMaxLanes + 1;

    float* plane(Plane which) { return &values_[which * span_ + kPadding]; }

    void take_out_gap_odds() {
        constexpr int64_t kFitDouble = 64;  // so many factors
        for (int64_t first = 1; first <= length_; first += kFitDouble) {
            double product = 1;
            for (int64_t k = first; k < std::min(first + kFitDouble, length_ + 1); ++k)
                product *= std::exchange(plane(kGap)[k], 1);
            gap_odds_left_out = gap_odds_left_out * product;
        }
    }

    // Writes the chance of an overhang of each length, from `shortest` on. The mean length is the
    // sequence's own, so that no overhang is too costly for the homology beside it.
    void fill_flanks(const double* flank, int64_t total, int64_t shortest, float* into,
                     int step) const {
        const double stop = 1.0 / (total + 1);
        double chance = flank[1] * stop * std::pow(1 - stop, shortest - 1);
        for (int64_t k = 0; k <= length_; ++k, chance *= 1 - stop) into[step * k] = chance;
        if (shortest == 0) into[0] = flank[0];
    }

    const int64_t length_, span_;
    std::vector<int32_t> codes_;
    std::vector<float> values_;
};

// What defines a region. It takes no memory, so a long pair can be cut up before any is laid out.
struct Outline {
    const Hmm& hmm;
    const SequencePair& pair;
    const Box box;
    const Ends ends = Ends::of(hmm);

    Point size() const { return box.size(); }

    // A box inside this one, pinned at the corners that are not this one's own.
    Outline part(Box inner) const {
        return {
            hmm,
            pair,
            inner + box.begin,
            {ends.free_start && inner.begin == Point{0, 0}, ends.free_end && inner.end == size()}};
    }
};

class Region : public Outline {
   public:
    const KernelChain chain;

    explicit Region(const Outline& outline)
        : Outline(outline),
          chain(hmm.chain_for(pair.whole().end)),
          x_(hmm, pair, box, &Point::i, ends),
          y_(hmm, pair, box, &Point::j, ends),
          sweep_{&chain,
                 hmm.emissions.data(),
                 x_.track(),
                 y_.track(),
                 ends.free_start ? nullptr : origin_,
                 0} {
        for (int state = 0; state < hmm.states(); ++state)
            origin_[state] =
                ends.first_state == kAnyState ? hmm.start_weight(state) : state == ends.first_state;
    }
    Region(const Hmm& under, const SequencePair& of, Box window)
        : Region(Outline{under, of, window}) {}
    Region(const Region&) = delete;

    const Sweep& sweep() const { return sweep_; }
    // What the odds of every path lack.
    Scaled left_out() const {
        return x_.gap_odds_left_out * y_.gap_odds_left_out *
               (ends.free_start ? hmm.length_refund(pair.whole()) : 1);
    }
    double unrelated_prior() const { return ends.may_be_unrelated ? hmm.unrelated_prior : 0; }

    double entry_weight(Point at) const {
        return double(sweep_.x.entry[at.i]) * sweep_.y.entry[at.j];
    }
    double exit_weight(Point at) const { return double(sweep_.x.exit[at.i]) * sweep_.y.exit[at.j]; }

    // The odds of the match column that ends at `at`: by h~ after a match, and by h after a gap.
    double match_odds(int state, Point at, bool after_match) const {
        return double(sweep_.x.weight[at.i]) * sweep_.y.weight[at.j] *
               (trust(at) * odds_if_read(state, at, after_match) + (1 - trust(at)));
    }

    bool has_qualities() const {
        return hmm.weighs_bases && (pair.x.has_qualities() || pair.y.has_qualities());
    }
    // The chance that both bases of such a column were read, and neither is a guess.
    double chance_read(int state, Point at, bool after_match) const {
        const double read = trust(at) * odds_if_read(state, at, after_match);
        return trust(at) == 1 ? 1 : read / (read + (1 - trust(at)));
    }

   private:
    TrackStore x_, y_;
    float origin_[kMaxStates];
    const Sweep sweep_;

    double trust(Point at) const { return sweep_.x.trust[at.i] * sweep_.y.trust[at.j]; }
    double odds_if_read(int state, Point at, bool after_match) const {
        const MatchOdds& odds = hmm.emissions[sweep_.x.code[at.i] * hmm.tables.matches + state];
        return (after_match ? odds.after_match : odds.after_gap)[sweep_.y.code[at.j]];
    }
};

}  // namespace cpalign
