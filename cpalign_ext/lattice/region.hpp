// A box of a pair's lattice under a model, laid out for the kernels. Positions are relative to it.
#pragma once

#include <vector>

#include "hmm.hpp"

namespace cpalign {

constexpr int kAnyState = -1;

// A free end may lie at any cell, at the cost of the flanks. Any other lies at the box's corner.
struct Ends {
    bool free_start = false, free_end = false;
    // Pinned ends only. With no first state the chain has just left a match state, each as likely.
    int first_state = kAnyState, last_state = kAnyState;
    bool may_be_unrelated = false;

    static Ends of(const Hmm& hmm) {
        return {hmm.free_ends, hmm.free_ends, kAnyState, kAnyState, hmm.free_ends};
    }
};

// One sequence's side of a region.
class TrackStore {
   public:
    // Positions begin to end of `bases`, stored in ascending (+1) or descending (-1) order.
    TrackStore(const Hmm& hmm, const SymbolValues* symbols, const Bases& bases, int32_t begin,
               int32_t end, int direction, const Ends& ends)
        : length_(end - begin),
          span_(length_ + 1 + 2 * kPadding),
          origin_(direction > 0 ? kPadding : kPadding + length_),
          codes_(span_),
          values_(4 * span_) {
        for (int64_t position = 1; position <= length_; ++position) {
            const SymbolValues& symbol = symbols[symbol_at(bases, begin + position)];
            const int64_t at = direction * position;
            codes_[origin_ + at] = symbol.code;
            plane(kInverseBackground)[at] = symbol.inverse_background;
            plane(kGap)[at] = symbol.gap;
        }
        const int64_t total = bases.size();
        float* const last_exit = plane(kExit) + direction * length_;
        if (ends.free_start) fill_flanks(hmm, total, begin, plane(kEntry), direction);
        if (ends.free_end) fill_flanks(hmm, total, total - end, last_exit, -direction);
        if (!ends.free_end) *last_exit = 1;
    }

    Track track() {
        return {&codes_[origin_], plane(kInverseBackground), plane(kGap), plane(kEntry),
                plane(kExit)};
    }

    static constexpr int kBytesPerBase = 20;

   private:
    enum Plane { kInverseBackground, kGap, kEntry, kExit };
    static constexpr int kPadding = kMaxLanes + kRegisterBlockDepth + 2;

    float* plane(Plane which) { return &values_[which * span_ + origin_]; }

    // The chance of a flank of each length from `shortest` on. Its mean length is the sequence's
    // own, so that no overhang, however long, costs enough to outweigh the homology beside it.
    void fill_flanks(const Hmm& hmm, int64_t total, int64_t shortest, float* into, int step) const {
        const double stop = 1.0 / (total + 1);
        double chance = hmm.tables.flanks[1] * stop * std::pow(1 - stop, shortest - 1);
        for (int64_t k = 0; k <= length_; ++k, chance *= 1 - stop) into[step * k] = chance;
        if (shortest == 0) into[0] = hmm.tables.flanks[0];
    }

    const int64_t length_, span_, origin_;
    std::vector<int32_t> codes_;
    std::vector<float> values_;
};

class Region {
   public:
    const Hmm& hmm;
    const SequencePair& pair;
    const Box box;
    const Ends ends;

    Region(const Hmm& under, const SequencePair& of, Box part, Ends with)
        : hmm(under),
          pair(of),
          box(part),
          ends(with),
          x_(hmm, hmm.x_symbols, pair.x, box.begin.i, box.end.i, +1, ends),
          y_(hmm, hmm.y_symbols, pair.y, box.begin.j, box.end.j, -1, ends),
          sweep_{&hmm.compiled, x_.track(), y_.track(), ends.free_start, ends.free_end} {}
    Region(const Hmm& under, const SequencePair& of)
        : Region(under, of, of.whole(), Ends::of(under)) {}
    Region(const Region&) = delete;

    // Of a whole pair: a box of it, pinned at the corners that are not the pair's own.
    Region part(Box inner) const {
        return Region(
            hmm, pair, inner,
            {ends.free_start && inner.begin == box.begin, ends.free_end && inner.end == box.end});
    }

    const Sweep& sweep() const { return sweep_; }
    int64_t last_antidiagonal() const { return box.size().antidiagonal(); }
    bool exits_at(int64_t antidiagonal) const {
        return ends.free_end || antidiagonal == last_antidiagonal();
    }
    double exit_weight(Point at) const {
        return double(sweep_.x.exit[at.i]) * sweep_.y.exit[-at.j];
    }

    // h~ (after a match) or h of the column that ends at `at`.
    double match_emission(int state, Point at, bool after_match) const {
        const int symbols = (sweep_.x.code[at.i] + sweep_.y.code[-at.j]) >> kSymbolShift & 0xFFFF;
        const MatchTables& tables = hmm.compiled.emissions[state];
        return (after_match ? tables.context_by_symbol : tables.plain_by_symbol)[symbols];
    }

   private:
    TrackStore x_, y_;
    Sweep sweep_;
};

}  // namespace cpalign
