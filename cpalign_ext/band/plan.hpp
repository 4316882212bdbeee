// The first band of a locus: a margin along its anchors and rivals, and the boxes between anchors.
#pragma once

#include "anchors.hpp"
#include "crossing.hpp"
#include "lattice/path.hpp"
#include "tiles.hpp"

namespace cpalign {

// A box of the lattice where the alignment may lie outside the band.
struct Uncovered {
    enum Cause {
        kNoAnchor,       // too large to fill
        kEdge,           // mass stayed on an edge that could widen no more
        kManyCopies,     // the other placements were too many, or too far apart, to follow
        kImpossiblePair  // the model gives every path a chance of zero
    };
    Cause cause;
    Box box;
    int copies = 0;  // for kManyCopies
};

struct Plan {
    Box window;  // the part of the lattice that the core may use
    // On the whole pair.
    std::vector<Uncovered> uncovered;
    std::vector<Box> diagonal_bands;
    // Relative to the window.
    Band band;
    std::vector<Box> tiles;
};

struct PlanOptions {
    int64_t allowance = tuning::kCellAllowance;  // cells for one box
    bool whole_window = false;                   // even where the overhangs are long
    const Columns* required = nullptr;           // an alignment that the band must hold
};

// Relative to `origin`.
inline void add_cells_along(CellSet& cells, const Columns& columns, Point origin = {0, 0}) {
    Point at = columns.begin - origin;
    cells.add(at, tuning::kPathMargin);
    for (const char column : columns.states)
        cells.add(at = at + step_of(column), tuning::kPathMargin);
}

// A model that pays dearly for a long gap may give up the anchors beside it to spread the gap out.
// An anchored base is worth about a nat, so each side releases as many bases as the gap costs.
inline Seeds release_near_jumps(Seeds anchors, Box whole, const Hmm& hmm) {
    const double nats_per_base = hmm.gap_extension_cost();
    if (nats_per_base == 0) return anchors;
    // By the jump before each anchor, and by the last jump.
    std::vector<int64_t> owed(anchors.size() + 1);
    for (size_t k = hmm.free_ends; k + hmm.free_ends <= anchors.size(); ++k) {
        const int64_t jump =
            std::abs((k < anchors.size() ? anchors[k].diagonal() : whole.end.diagonal()) -
                     (k ? anchors[k - 1].diagonal() : 0));
        owed[k] = std::min({int64_t(jump * nats_per_base), tuning::kMostReleased,
                            tuning::kCellAllowance / (tuning::kReleaseShare * jump + 1)});
    }
    const auto release = [](Seed& anchor, int64_t& debt) {
        const int32_t bases = std::min<int64_t>(debt, anchor.length);
        anchor.length -= bases, debt -= bases;
        return bases;
    };
    int64_t debt = 0;
    for (size_t k = 0; k < anchors.size(); ++k)
        anchors[k].begin = anchors[k].begin + release(anchors[k], debt = std::max(debt, owed[k]));
    debt = 0;
    for (size_t k = anchors.size(); k-- > 0;)
        release(anchors[k], debt = std::max(debt, owed[k + 1]));
    anchors.erase(
        std::remove_if(anchors.begin(), anchors.end(), [](const Seed& a) { return a.length == 0; }),
        anchors.end());
    return anchors;
}

inline int32_t margin_of(const Seed& seed) {
    return seed.score_per_base > tuning::kCloseScore    ? tuning::kCloseMargin
           : seed.score_per_base > tuning::kMiddleScore ? tuning::kMiddleMargin
                                                        : tuning::kFarMargin;
}

// How long a gap at the end of a core can be before its chance is negligible.
inline int32_t longest_end_gap(const Hmm& hmm) {
    double longest = 0;
    for (int state = hmm.tables.matches; state < hmm.first_y_state(); ++state) {
        const double mean = 1 / (1 - hmm.transition(state, state));
        // A gap that need not close can end the core at each of its lengths.
        const double chance = hmm.opening(state) * (hmm.is_barred_at_end(state) ? 1 : mean);
        if (!hmm.is_block_gap(state) && chance > tuning::kEndGapChance)
            longest = std::max(longest, mean * std::log(chance / tuning::kEndGapChance));
    }
    return std::min<double>(longest, tuning::kLongestEndGap);
}

class Planner {
   public:
    Planner(const Hmm& hmm, const SequencePair& pair, const Locus& locus, PlanOptions options,
            Runtime& runtime)
        : hmm_(hmm), pair_(pair), locus_(locus), options_(options), runtime_(runtime) {}

    Plan run() && {
        const Seeds anchors = release_near_jumps(locus_.anchors, pair_.whole(), hmm_);
        choose_window(anchors);
        const Box window = plan_.window;
        const auto longest = std::max_element(anchors.begin(), anchors.end(),
                                              [](auto& a, auto& b) { return a.length < b.length; });
        cells_ = CellSet(window.size(),
                         anchors.empty() ? 0 : longest->diagonal() - window.begin.diagonal());
        Point from = window.begin;
        for (const Seed& anchor : anchors) {
            cross({from, anchor.begin});
            cells_.add_line(anchor.box() - window.begin, margin_of(anchor));
            from = anchor.end();
        }
        cross({from, window.end});
        for (const Contest& contest : locus_.contests) add_rivals(contest);
        if (options_.required) add_cells_along(cells_, *options_.required, window.begin);
        plan_.band = std::move(cells_).close(0);
        if (window.size().bases() > 2 * tuning::kTileBases)
            plan_.tiles = cut_into_tiles(waypoints_of(anchors, locus_.contests), window);
        return std::move(plan_);
    }

   private:
    const Hmm& hmm_;
    const SequencePair& pair_;
    const Locus& locus_;
    const PlanOptions options_;
    Runtime& runtime_;
    Plan plan_;
    CellSet cells_;

    // With free ends, the core need not reach the corners, and neither need the band.
    void choose_window(const Seeds& anchors) {
        Box& window = plan_.window = locus_.territory;
        if (!hmm_.free_ends || options_.whole_window) return;
        if (locus_.reach && is_lopsided(pair_.whole())) {
            const Box reach = *locus_.reach;
            window = {reach.begin - end_fill(reach.begin - window.begin),
                      reach.end + end_fill(window.end - reach.end)};
        }
        const Box first{window.begin, anchors.empty() ? window.end : anchors.front().begin};
        if (!anchors.empty() && is_given_up(first)) window.begin = first.end - corner_side(first);
        const Box last{anchors.empty() ? window.begin : anchors.back().end(), window.end};
        if (is_given_up(last)) window.end = last.begin + corner_side(last);
    }

    // Of what is left of both sequences beyond the seeds, the part that is filled.
    Point end_fill(Point left) const {
        const int32_t most = std::min<int64_t>(
            std::max(left.i, left.j),
            longest_end_gap(hmm_) +
                int64_t(tuning::kEndFillFactor) * (std::min(left.i, left.j) + tuning::kLeastTrim));
        return lower(left, {most, most});
    }

    bool is_given_up(Box end) {
        if (!is_too_large_to_fill(end, options_.allowance) || has_diagonal_band(end)) return false;
        plan_.uncovered.push_back({Uncovered::kNoAnchor, end});
        return true;
    }

    // Never in a fit, whose likelihood would jump when its parameters changed the answer.
    bool has_diagonal_band(Box box) {
        if (options_.allowance <= tuning::kTrainingAllowance) return false;
        for (const Box known : plan_.diagonal_bands)
            if (known.begin == box.begin) return true;
        const Ends ends{hmm_.free_ends && box.begin == plan_.window.begin,
                        hmm_.free_ends && box.end == plan_.window.end};
        if (!is_worth_a_diagonal_band(hmm_, pair_, box, ends, options_.allowance, runtime_))
            return false;
        plan_.diagonal_bands.push_back(box);
        return true;
    }

    // From one anchor to the next.
    void cross(Box box) {
        const Box relative = box - plan_.window.begin;
        if (!is_too_large_to_fill(box, options_.allowance)) {
            const int32_t rim = std::min(box.shorter() / tuning::kRimDivisor, tuning::kWidestRim);
            cells_.add_box({relative.begin - rim, relative.end + rim});
        } else if (has_diagonal_band(box)) {
            add_diagonal_band(cells_, relative, options_.allowance);
        } else {
            add_two_gap_path(cells_, relative);
            if (box.shorter() >= tuning::kAlwaysFilled)
                plan_.uncovered.push_back({Uncovered::kNoAnchor, box});
        }
    }

    // Closing the band adds the cells between them and the anchors.
    void add_rivals(const Contest& contest) {
        if (contest.cells() > options_.allowance) {
            plan_.uncovered.push_back({Uncovered::kManyCopies, contest.box, contest.copies()});
            return;
        }
        for (const Seed& rival : contest.rivals)
            cells_.add_line(rival.box() - plan_.window.begin, margin_of(rival));
    }
};

}  // namespace cpalign
