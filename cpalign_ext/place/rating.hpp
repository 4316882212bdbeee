// The chance that each column of an alignment is right, over all the placements of its pair.
// Positions are on the whole pair, with y on the best placement's strand. Unknown is NaN.
#pragma once

#include "placement.hpp"

namespace cpalign {

// Columns of a whole alignment that share a posterior.
struct PosteriorRun {
    int64_t column;
    int32_t length;
    float posterior;
};

class Rating {
   public:
    // `shares` is empty, or has for each base of y, as it was given, the chance that it belongs to
    // these placements and to no other piece.
    Rating(const Hmm& hmm, const Placements& placements, const std::vector<float>& shares)
        : hmm_(hmm),
          placements_(placements),
          shares_(shares),
          size_(placements.best().pair.whole().size()),
          unfollowed_{unfollowed_along(&Point::i), unfollowed_along(&Point::j)} {}

    float share_at(Point at) const {
        if (shares_.empty()) return 1;
        return shares_[placements_.best().reverse ? size_.j - std::max(at.j, 1)
                                                  : std::max(at.j - 1, 0)];
    }

    std::vector<float> of_columns(const Columns& columns) const {
        std::vector<float> posterior(columns.states.size());
        for (const Placement& placement : placements_.all)
            if (placement.reverse == placements_.best().reverse)
                add_matches(placement, columns, posterior);
        Point at = columns.begin;
        Box gap{at, at};  // between two matches
        for (size_t k = 0; k < posterior.size(); ++k) {
            const char state = columns.states[k];
            if (state != 'M' && leads_to(gap.end, at)) gap = gap_from(at, &columns.states[k]);
            at = at + step_of(state);
            if (state == 'M')
                posterior[k] = as_far_as_known(at, std::min(posterior[k], 1.0f));
            else
                posterior[k] = alone(state == 'X' ? &Point::i : &Point::j, at, gap) * share_at(at);
        }
        return posterior;
    }

    // The columns before and after `columns` whose posterior is not 1. Its cost does not depend on
    // how long those overhangs are.
    std::vector<PosteriorRun> of_overhangs(const Columns& columns, Point end) const {
        const int64_t after = columns.begin.bases() + columns.states.size();
        std::vector<PosteriorRun> runs;
        const Box first{{0, 0}, columns.begin}, last{end, size_};
        add_runs(&Point::i, first, 0, runs);
        add_runs(&Point::j, first, columns.begin.i, runs);
        add_runs(&Point::i, last, after, runs);
        add_runs(&Point::j, last, after + size_.i - end.i, runs);
        return runs;
    }

    // The matches with a posterior above `least`, sorted. Unknown ones are left out.
    std::vector<Match> matches_above(float least) const {
        std::vector<Match> matches;
        for (const Placement& placement : placements_.all) {
            if (placement.reverse != placements_.best().reverse) continue;
            for (const Match& match : placement.posteriors().matches) {
                const Point at = placement.window.begin + match.at;
                const float own = std::min<float>(placement.share * match.posterior, 1);
                if (const float posterior = as_far_as_known(at, own); posterior > least)
                    matches.push_back({at, posterior});
            }
        }
        if (placements_.all.size() > 1)
            std::sort(matches.begin(), matches.end(),
                      [](const Match& a, const Match& b) { return a.at < b.at; });
        return matches;
    }

   private:
    const Hmm& hmm_;
    const Placements& placements_;
    const std::vector<float>& shares_;
    const Point size_;
    // From this base up to the next step's, the copies that were not aligned have this share.
    struct Step {
        int32_t base;
        double share;
    };
    const std::vector<Step> unfollowed_[2];  // along x and y

    std::vector<Step> unfollowed_along(Axis axis) const {
        std::vector<Step> steps;
        for (const UnfollowedLocus& locus : placements_.unfollowed) {
            const Extent bases = side(locus.span, axis, locus.reverse);
            steps.push_back({bases.begin, locus.share}), steps.push_back({bases.end, -locus.share});
        }
        std::stable_sort(steps.begin(), steps.end(),
                         [](Step a, Step b) { return a.base < b.base; });
        for (size_t k = 1; k < steps.size(); ++k) steps[k].share += steps[k - 1].share;
        return steps;
    }

    // Their share at a base, and the next base at which that changes.
    Step unfollowed_at(Axis axis, int32_t base) const {
        const std::vector<Step>& steps = unfollowed_[axis == &Point::j];
        const auto next = std::partition_point(steps.begin(), steps.end(),
                                               [&](Step step) { return step.base <= base; });
        return {next == steps.end() ? INT32_MAX : next->base,
                next == steps.begin() ? 0 : next[-1].share};
    }

    const std::vector<Uncovered>& uncovered() const { return placements_.best().adapted.uncovered; }

    // The bases of a box on one sequence, counted from 0 on the best placement's strand.
    Extent side(Box box, Axis axis, bool reverse) const {
        if (axis == &Point::j && reverse != placements_.best().reverse)
            return {size_.j - box.end.j, size_.j - box.begin.j};
        return {box.begin.*axis, box.end.*axis};
    }

    static void add_matches(const Placement& placement, const Columns& columns,
                            std::vector<float>& posterior) {
        const std::vector<Match>& matches = placement.posteriors().matches;
        const float share = placement.share;
        Point at = columns.begin - placement.window.begin;
        auto match = std::partition_point(matches.begin(), matches.end(),
                                          [&](const Match& each) { return each.at < at; });
        for (size_t k = 0; k < posterior.size() && match != matches.end(); ++k) {
            at = at + step_of(columns.states[k]);
            if (columns.states[k] != 'M') continue;
            while (match != matches.end() && match->at < at) ++match;
            if (match != matches.end() && match->at == at) posterior[k] += share * match->posterior;
        }
    }

    // A match's posterior, corrected where the band did not cover the lattice. It is divided among
    // the copies that were not aligned, or else it is unknown.
    float as_far_as_known(Point at, float posterior) const {
        for (const Uncovered& each : uncovered())
            if (holds({each.box.begin.i, each.box.end.i}, at.i - 1) ||
                holds({each.box.begin.j, each.box.end.j}, at.j - 1))
                posterior = each.cause == Uncovered::kManyCopies ? posterior / each.copies : NAN;
        return posterior * share_at(at);
    }

    // The box that some gap columns cross, up to the next match or the end of the string.
    static Box gap_from(Point begin, const char* column) {
        Point end = begin;
        for (; *column && *column != 'M'; ++column) end = end + step_of(*column);
        return {begin, end};
    }

    // The chance that the base before `at` has no partner. The alignment has it in the box `gap`.
    float alone(Axis axis, Point at, Box gap) const {
        const int32_t base = at.*axis - 1;
        for (const Uncovered& each : uncovered())
            if (holds({each.box.begin.*axis, each.box.end.*axis}, base)) return NAN;
        double partnered = 0;
        for (const Placement& placement : placements_.all) {
            const Extent bases = side(placement.window, axis, placement.reverse);
            if (!holds(bases, base)) continue;
            const bool turned =
                axis == &Point::j && placement.reverse != placements_.best().reverse;
            partnered +=
                placement.share * placement.posteriors().matched.on(
                                      axis, turned ? bases.end - base : base + 1 - bases.begin);
        }
        partnered += unfollowed_at(axis, base).share;
        // Homology beyond recognition has the odds of none, so no path can tell the two apart. It
        // takes its share of the bases that face others, but for the few that the lattice's own
        // paths can pair at any divergence.
        const double faced =
            std::max(gap.shorter() - tuning::kNarrowestSeeded, 0) / double(gap.size().*axis);
        return 1 - std::clamp(partnered, hmm_.unrecognised_share * faced, 1.0);
    }

    // The first base from `base` on that some placement may pair, or at which what is known
    // changes.
    int32_t next_change(Axis axis, int32_t base, int32_t end) const {
        const auto stop_at = [&](Extent bases) {
            if (bases.end > base) end = std::min(end, std::max(bases.begin, base + 1));
        };
        for (const Uncovered& each : uncovered()) {
            const Extent bases{each.box.begin.*axis, each.box.end.*axis};
            if (holds(bases, base)) return std::min(end, bases.end);
        }
        for (const Uncovered& each : uncovered())
            stop_at({each.box.begin.*axis, each.box.end.*axis});
        for (const Placement& each : placements_.all)
            stop_at(side(each.window, axis, each.reverse));
        return std::min(end, unfollowed_at(axis, base).base);
    }

    void add_runs(Axis axis, Box overhang, int64_t column, std::vector<PosteriorRun>& runs) const {
        const Extent bases = bases_of(overhang, axis);
        for (int32_t base = bases.begin, end; base < bases.end; base = end) {
            end = next_change(axis, base, bases.end);
            if (const float posterior = alone(axis, {base + 1, base + 1}, overhang); posterior != 1)
                runs.push_back({column + base - bases.begin, end - base, posterior});
        }
    }
};

}  // namespace cpalign
