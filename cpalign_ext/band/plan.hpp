// The first band of a locus: a margin along its anchors and rivals, and the boxes between anchors.
#pragma once

#include "lattice/band.hpp"
#include "lattice/path.hpp"
#include "seed/anchors.hpp"
#include "tiles.hpp"

namespace cpalign {

// A box of the lattice where the alignment may lie outside the band.
struct Uncovered {
    enum Cause {
        kNoAnchor,       // too large to fill or to scan
        kNoisy,          // too large to fill, and with calls too poor for the scan
        kEdge,           // mass stayed on an edge that could widen no more
        kManyCopies,     // the other placements were too many, or too far apart, to follow
        kImpossiblePair  // the model gives every path a chance of zero
    };
    Cause cause;
    Box box;
    int copies = 0;  // for kManyCopies
};

struct Plan {
    Box window;                        // the part of the lattice that the core may use
    std::vector<Uncovered> uncovered;  // on the whole pair
    // Relative to the window's corner:
    Band band;
    std::vector<Box> tiles;
};

struct PlanOptions {
    bool whole_window = false;       // even where the overhangs are long
    const Columns* guide = nullptr;  // an alignment that the first band must hold
};

// The lattice points before, between and after some columns.
inline std::vector<Point> points_along(const Columns& columns) {
    std::vector<Point> points{columns.begin};
    for (const char column : columns.states) points.push_back(points.back() + step_of(column));
    return points;
}

inline bool is_mostly_ambiguous(const Sequence& bases, int32_t begin, int32_t end) {
    const auto is_ambiguous = [](uint8_t set) { return single_base(set) == kNoBase; };
    return 2 * std::count_if(bases.data() + begin, bases.data() + end, is_ambiguous) > end - begin;
}

inline bool is_too_noisy_to_scan(const Sequence& y, Box box) {
    double errors = 0;
    for (int32_t j = box.begin.j; j < box.end.j && y.has_qualities(); ++j)
        errors += y.error_chance(j);
    return errors > tuning::kScanMostErrors * box.size().j;
}

// Removes anchors beside a long gap, for a model without block gaps. Such a model may prefer to
// spread the gap out, and give up those anchors. An anchored base is worth about a nat, so each
// side loses as many bases as the gap costs in nats.
inline Seeds release_near_jumps(Seeds anchors, Box whole, const Hmm& hmm) {
    const double nats_per_base = hmm.gap_extension_cost();
    if (nats_per_base == 0) return anchors;
    // The bases to remove at the gap before each anchor, and at the last gap.
    std::vector<int64_t> owed(anchors.size() + 1);
    for (size_t k = hmm.free_ends; k + hmm.free_ends <= anchors.size(); ++k) {
        const int64_t jump =
            std::abs((k < anchors.size() ? anchors[k].diagonal() : whole.end.diagonal()) -
                     (k ? anchors[k - 1].diagonal() : 0));
        owed[k] = std::min(
            {jump * nats_per_base, tuning::kMeanLongGap, tuning::kSpareCells / (2 * jump + 1.0)});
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
    const float shortfall = tuning::kIdentityScore - std::max(seed.score_per_base, 1.0f);
    return std::max<int32_t>(tuning::kLeastMargin, tuning::kMarginGrowth * shortfall * shortfall);
}

// How long a gap at the end of a core can be before its chance is negligible.
inline int32_t longest_end_gap(const Hmm& hmm) {
    double longest = 0;
    for (int state = hmm.tables.matches; state < hmm.first_y_state(); ++state) {
        const double mean = 1 / (1 - hmm.transition(state, state));
        // A gap that need not close can end the core at each of its lengths.
        const double excess =
            hmm.opening(state) * (hmm.is_barred_at_end(state) ? 1 : mean) / tuning::kWidenAbove;
        if (!hmm.is_block_gap(state) && excess > 1)
            longest = std::max(longest, mean * std::log(excess));
    }
    return std::min<double>(longest, tuning::kMeanLongGap);
}

class Planner {
   public:
    Planner(const Hmm& hmm, const SequencePair& pair, const Locus& locus, PlanOptions options)
        : hmm_(hmm), pair_(pair), locus_(locus), options_(options) {}

    Plan run() && {
        const Seeds anchors = release_near_jumps(trimmed(locus_.anchors), pair_.whole(), hmm_);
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
        const std::vector<Point> guide =
            options_.guide ? points_along(*options_.guide) : std::vector<Point>{};
        for (const Point at : guide) cells_.add(at - window.begin);
        plan_.band = std::move(cells_).close(0);
        if (window.size().bases() > 2 * tuning::kTileBases)
            plan_.tiles = cut_into_tiles(waypoints_of(anchors, locus_.contests, guide), window);
        return std::move(plan_);
    }

   private:
    const Hmm& hmm_;
    const SequencePair& pair_;
    const Locus& locus_;
    const PlanOptions options_;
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
        // The scan has found nothing further out, and what a piece leaves out is not written.
        if (locus_.reach && locus_.is_piece)
            window = {upper(window.begin, locus_.reach->begin - tuning::kEndCornerSide),
                      lower(window.end, locus_.reach->end + tuning::kEndCornerSide)};
        const Box first{window.begin, anchors.empty() ? window.end : anchors.front().begin};
        if (!anchors.empty() && is_given_up(first))
            window.begin = upper(first.begin, first.end - tuning::kEndCornerSide);
        const Box last{anchors.empty() ? window.begin : anchors.back().end(), window.end};
        if (is_given_up(last)) window.end = lower(last.end, last.begin + tuning::kEndCornerSide);
    }

    // How much of the sequences beyond the last seed is put into the band.
    Point end_fill(Point left) const {
        const int32_t most = std::min<int64_t>(
            std::max(left.i, left.j), longest_end_gap(hmm_) +
                                          int64_t(tuning::kLopsided) * std::min(left.i, left.j) +
                                          tuning::kTrim);
        return lower(left, {most, most});
    }

    bool is_given_up(Box end) {
        const auto unfilled = unfilled_part(end);
        if (unfilled) note_if_unscanned(*unfilled);
        return unfilled.has_value();
    }

    // The part of a box between two trimmed anchors that is too large to compute, if any.
    std::optional<Box> unfilled_part(Box box) const {
        const auto next =
            std::partition_point(locus_.unfilled.begin(), locus_.unfilled.end(),
                                 [&](Box each) { return leads_to(each.end, box.begin); });
        if (next == locus_.unfilled.end()) return {};
        const Box both{upper(box.begin, next->begin), lower(box.end, next->end)};
        return both.shorter() > 0 && is_too_large_to_fill(both, locus_.allowance)
                   ? std::optional(both)
                   : std::nullopt;
    }

    void note_if_unscanned(Box box) {
        if (!can_be_scanned(box))
            plan_.uncovered.push_back({Uncovered::kNoAnchor, box});
        else if (hmm_.weighs_bases && is_too_noisy_to_scan(pair_.y, box))
            plan_.uncovered.push_back({Uncovered::kNoisy, box});
    }

    // Adds the cells that lead from one anchor to the next.
    void cross(Box box) {
        const Box relative = box - plan_.window.begin;
        const auto unfilled = unfilled_part(box);
        if (!unfilled || is_end_corner(box)) {
            // A rim costs little beside the box, and saves a second pass if mass reaches the box's
            // edge.
            const int32_t rim = std::min(box.shorter() / 8, tuning::kFirstReach);
            cells_.add_box({relative.begin - rim, relative.end + rim});
        } else if (is_blank(box)) {
            for (const Point from : {relative.begin, relative.end - box.shorter()})
                cells_.add_line({from, from + box.shorter()}, tuning::kFirstReach);
        } else {
            skirt(relative);
            note_if_unscanned(*unfilled);
        }
    }

    bool is_end_corner(Box box) const { return box.longer() <= tuning::kEndCornerSide; }

    // No search can see into a run of N. It may stand for any bases, so the band holds the
    // diagonals between the anchors on its two sides.
    bool is_blank(Box box) const {
        return int64_t(box.longer() - box.shorter()) * box.shorter() <= tuning::kMostCells &&
               (is_mostly_ambiguous(pair_.x, box.begin.i, box.end.i) ||
                is_mostly_ambiguous(pair_.y, box.begin.j, box.end.j));
    }

    // A box with no homology is crossed by a long gap in x and then one in y, along two of its
    // sides. The band is wide enough there for the homology to peter out in both corners.
    void skirt(Box box) {
        const int32_t width = std::min(tuning::kLongShift, box.shorter());
        const Point turn{box.end.i - width, box.begin.j + width};
        cells_.add_box({box.begin, turn});
        cells_.add_box({{turn.i, box.begin.j}, box.end});
    }

    // Adds a line along each rival. The cells between those and the anchors are added when the band
    // is closed.
    void add_rivals(const Contest& contest) {
        if (contest.cells() > tuning::kMostCells) {
            plan_.uncovered.push_back({Uncovered::kManyCopies, contest.box, contest.copies()});
            return;
        }
        for (const Seed& rival : contest.rivals)
            cells_.add_line(rival.box() - plan_.window.begin, margin_of(rival));
    }
};

}  // namespace cpalign
