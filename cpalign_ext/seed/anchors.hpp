// Anchors: chained seeds, found in a box and then in the boxes between them with a smaller k.
#pragma once

#include <optional>

#include "repeats.hpp"
#include "rivals.hpp"
#include "scan.hpp"

namespace cpalign {

// One place where the pair may be homologous. It depends on the sequences alone, not on a model.
struct Locus {
    Box territory{};  // the part of the lattice that is nearer to it than to any other locus
    Seeds anchors{};  // in order
    std::vector<Contest> contests{};
    std::optional<Box> reach{};            // around every chain that was found, trusted or not
    std::vector<Box> unfilled{};           // boxes with no anchor that are too large to fill
    int64_t allowance = 0;                 // the most cells of a box that is filled
    std::vector<uint8_t> young_repeats{};  // a mask of the territory's part of x, or empty
    bool is_piece = false;                 // its ends may lie anywhere in the territory

    void reach_to(Box box) { reach = reach ? hull(*reach, box) : box; }
};

// Whether a box is too large to compute whole. A narrow one never is, since going around it would
// take as many cells, unless a single row would not fit the memory.
inline bool is_too_large_to_fill(Box box, int64_t allowance) {
    return box.size().j > tuning::kFilledCells / 2 ||
           (box.shorter() > tuning::kLongShift && box.area() > allowance);
}

inline bool can_be_scanned(Box box) { return box.longer() <= tuning::kLongestScanned; }

class AnchorSearch {
   public:
    // A box of more than `allowance` cells will not be filled. A piece's ends may lie anywhere in
    // its territory, so it grows outwards from its seeds, and stops where it finds nothing near.
    AnchorSearch(const SequencePair& pair, Box territory, int64_t allowance, bool is_piece,
                 Runtime& runtime)
        : pair_(pair), runtime_(runtime), locus_{territory} {
        locus_.allowance = allowance, locus_.is_piece = is_piece;
    }

    // Finds the anchors, starting from the seeds of the whole territory. A piece also brings its
    // `own` chain: its territory's corners mean nothing, so no chain between them could replace
    // that. `is_scanned` says that a scan has already added its seeds.
    Locus run(Seeds seeds, Seeds own, bool is_scanned) && {
        is_scanned_ = is_scanned;
        const Box box = locus_.territory;
        if (is_lopsided(box)) first_seeds_ = seeds;
        TrustedChain chain = own.empty() ? first_chain(seeds) : as_trusted(std::move(own));
        Seeds unsifted;
        // Repeats are sifted out only in a large and sparsely anchored pair. They cannot mislead a
        // densely anchored one. In a small pair, the model itself may choose a repeat, which the
        // band must then hold.
        if (box.area() > tuning::kMostCells && !is_lopsided(box) &&
            cover(chain.anchors, box) < tuning::kCoverAboveRepeats) {
            seeds = repeats_.emplace(box).sift(unsifted = seeds, box);
            chain = trusted_chain(seeds, box);
        }
        if (chain.anchors.empty() && !is_fillable(box)) chain = bold_chain(seeds, box, 0);
        if (mean_score(chain.anchors) > tuning::kCloseScore) excess_ = tuning::kCloseSurprise;
        follow(std::move(seeds), std::move(chain), box, box);
        if (repeats_) locus_.young_repeats = young_repeats(unsifted, locus_.anchors, box);
        return std::move(locus_);
    }

   private:
    const SequencePair& pair_;
    Runtime& runtime_;
    Locus locus_;
    std::optional<Repeats> repeats_;
    bool is_scanned_ = false;
    int32_t excess_ = 0;
    Seeds first_seeds_;  // of a read's whole territory

    bool is_fillable(Box box) const { return !is_too_large_to_fill(box, locus_.allowance); }

    TrustedChain first_chain(const Seeds& seeds) {
        const Box box = locus_.territory;
        if (!is_lopsided(box)) return trusted_chain(seeds, box);
        TrustedChain chain = trusted_chain(seeds, box, tuning::kFarShiftCost);
        // A short overlap of two ends lies too far off the diagonal for a cautious chain.
        if (chain.anchors.empty())
            if (const auto reach = bold_chain(seeds, box, 0).reach) locus_.reach_to(*reach);
        return chain;
    }

    // Takes the chain's anchors, and searches the boxes between them. With no anchor, the part
    // `searched` of the box is scanned first.
    void follow(Seeds seeds, TrustedChain chain, Box box, Box searched) {
        if (chain.anchors.empty() &&
            is_too_large_to_fill(searched, locus_.allowance / tuning::kScanSpeed)) {
            if (can_be_scanned(searched) &&
                !(is_scanned_ && box.size() == locus_.territory.size())) {
                Seeds scanned = BoxScan(pair_, searched, excess_).run(runtime_);
                if (repeats_) scanned = repeats_->sift(std::move(scanned), searched);
                merge_seeds(scanned, seeds);
            }
            // Between two anchors a shift is a gap, but at the ends it is only an overhang.
            const double slope = box == locus_.territory ? 0 : tuning::kBoldSlope;
            chain = is_fillable(box) ? trusted_chain(seeds, box) : bold_chain(seeds, box, slope);
        }
        if (chain.anchors.empty() && !is_fillable(box)) locus_.unfilled.push_back(box);
        if (chain.reach) locus_.reach_to(*chain.reach);
        if (chain.anchors.empty()) return;
        for (Contest& contest : contests_between(find_rivals(seeds, chain, box), chain.anchors))
            locus_.reach_to(contest.box), locus_.contests.push_back(std::move(contest));
        Point from = box.begin;
        for (const Seed& anchor : chain.anchors) {
            search({from, anchor.begin});
            add_anchor(anchor);
            from = anchor.end();
        }
        search({from, box.end});
    }

    // Fragments of one seed become one again.
    void add_anchor(const Seed& anchor) {
        Seeds& anchors = locus_.anchors;
        if (!anchors.empty() && anchors.back().end() == anchor.begin)
            anchors.back().length += anchor.length, anchors.back().score += anchor.score;
        else
            anchors.push_back(anchor);
    }

    void search(Box box) {
        if (box.shorter() < tuning::kNarrowestSeeded) return follow({}, {}, box, {});
        const Box searched = near_part(box, 10 * tuning::kMeanLongGap);
        Seeds seeds = seeds_inside(first_seeds_, box);
        if (box.shorter() >= 2 * tuning::kNarrowestSeeded)
            merge_seeds(SeedSearch(pair_, searched, runtime_, excess_).run(), seeds);
        // A seed near the read's end competes with one far away, so the near part is searched again
        // with the lower threshold of a small box.
        if (const Box next = near_part(box, 0); !seeds.empty() && next.area() < searched.area())
            merge_seeds(SeedSearch(pair_, next, runtime_).run(), seeds);
        if (repeats_) seeds = repeats_->sift(std::move(seeds), searched);
        TrustedChain chain = trusted_chain(seeds, box);
        // A chain to the box's corner cannot tell how far off a seed is, so a distant one is no
        // rival.
        if (!chain.anchors.empty() && !(searched == box))
            seeds = seeds_inside(seeds, hull(searched, span_of(chain.anchors)));
        follow(std::move(seeds), std::move(chain), box, near_part(box, 0));
    }

    // The part of an end box that lies near the anchors: a few times its shorter side, plus
    // `reach`. Otherwise each read's end would scan the rest of its reference.
    Box near_part(Box box, int32_t reach) const {
        const Axis axis = box.longer_axis();
        const int64_t excess = box.longer() - reach - int64_t(tuning::kLopsided) * box.shorter();
        const bool is_first = box.begin == locus_.territory.begin,
                   is_last = box.end == locus_.territory.end;
        if (excess > 0 && is_first && !is_last) box.begin.*axis += excess;
        if (excess > 0 && is_last && !is_first) box.end.*axis -= excess;
        if (locus_.is_piece && is_first)
            box.begin = upper(box.begin, box.end - tuning::kPieceReach);
        if (locus_.is_piece && is_last) box.end = lower(box.end, box.begin + tuning::kPieceReach);
        return box;
    }
};

// The anchors without their ends, which often run on past the true place of a gap.
inline Seeds trimmed(Seeds anchors) {
    for (Seed& anchor : anchors) {
        const int32_t trim = std::min(tuning::kTrim, (anchor.length - 1) / 2);
        anchor.begin = anchor.begin + trim, anchor.length -= 2 * trim;
    }
    return anchors;
}

}  // namespace cpalign
