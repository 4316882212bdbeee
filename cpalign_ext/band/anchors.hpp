// Anchors: chained seeds, found in a box and then in the boxes between them with a smaller k.
#pragma once

#include <optional>

#include "repeats.hpp"
#include "rivals.hpp"

namespace cpalign {

// One place where the pair may be homologous. It depends on the sequences alone, not on a model.
struct Locus {
    Box territory;  // the part of the lattice that is nearer to it than to any other locus
    Seeds anchors;  // in order, and trimmed
    std::vector<Contest> contests;
    std::optional<Box> reach;              // around every chain that was found, trusted or not
    std::vector<uint8_t> young_repeats{};  // a mask of x, or empty

    void reach_to(Box box) { reach = reach ? hull(*reach, box) : box; }
};

class AnchorSearch {
   public:
    AnchorSearch(const SequencePair& pair, Box territory, Runtime& runtime)
        : pair_(pair), runtime_(runtime), locus_{territory, {}, {}, {}} {}

    // From the seeds of the whole territory, whose chain scores `behind` less than the best locus.
    Locus run(Seeds seeds, double behind = 0) && {
        const Box box = locus_.territory;
        if (is_lopsided(box)) first_seeds_ = seeds;
        TrustedChain chain = trusted_chain(seeds, box, is_lopsided(box) ? tuning::kFarJumpCost : 0);
        Seeds unsifted;
        // Repeats cannot lead a densely anchored pair astray. And in a pair small enough to fill,
        // one may be the model's own choice, which the band must then hold.
        if (box.area() > tuning::kCellAllowance && !is_lopsided(box) &&
            cover(chain.anchors, box) < tuning::kCoverAboveRepeats) {
            seeds = repeats_.emplace(pair_.whole().size()).sift(unsifted = seeds, box);
            chain = trusted_chain(seeds, box);
        }
        follow(seeds, chain, box, 0, behind);
        if (repeats_)
            locus_.young_repeats = young_repeats(unsifted, locus_.anchors, pair_.x.size());
        trim_anchors();
        return std::move(locus_);
    }

   private:
    const SequencePair& pair_;
    Runtime& runtime_;
    Locus locus_;
    std::optional<Repeats> repeats_;
    Seeds first_seeds_;  // of a read's whole territory

    void follow(const Seeds& seeds, const TrustedChain& chain, Box box, int depth,
                double behind = 0) {
        if (chain.reach) locus_.reach_to(*chain.reach);
        if (chain.anchors.empty()) return;
        for (Contest& contest : find_contests(seeds, chain, box, behind)) {
            locus_.reach_to(contest.box);
            locus_.contests.push_back(std::move(contest));
        }
        Point from = box.begin;
        for (const Seed& anchor : chain.anchors) {
            search({from, anchor.begin}, depth + 1);
            locus_.anchors.push_back(anchor);
            from = anchor.end();
        }
        search({from, box.end}, depth + 1);
    }

    void search(Box box, int depth) {
        if (box.shorter() < tuning::kNarrowestSeeded || depth > tuning::kDeepestSearch) return;
        const Box searched = near_part(box, tuning::kEndSearch);
        Seeds seeds = first_seeds_in(box);
        if (box.shorter() >= tuning::kNarrowestSearched) add_seeds_of(searched, seeds);
        // Against a seed far away, the read's own end gets the low bar of a small box.
        if (const Box next = near_part(box, 0); !seeds.empty() && next.area() < searched.area())
            add_seeds_of(next, seeds);
        if (seeds.empty()) return;
        if (repeats_) seeds = repeats_->sift(std::move(seeds), searched);
        follow(seeds, trusted_chain(seeds, box), box, depth);
    }

    void add_seeds_of(Box box, Seeds& seeds) const {
        const Seeds found = SeedSearch(pair_, box, runtime_).run();
        seeds.insert(seeds.end(), found.begin(), found.end());
        sort_seeds(seeds);
    }

    // Their parts in `box`.
    Seeds first_seeds_in(Box box) const {
        Seeds seeds;
        for (const Seed& whole : first_seeds_) {
            const Point over = whole.end() - box.end;
            Seed seed = after(box.begin, whole);
            seed.length -= std::max({over.i, over.j, 0});
            seed.score = seed.length * whole.score_per_base;
            if (seed.length >= tuning::kNarrowestSeeded) seeds.push_back(seed);
        }
        sort_seeds(seeds);
        return seeds;
    }

    // A box at an end, cut to `reach` beyond a few times its shorter side. Or else the end of each
    // read would scan the rest of its reference.
    Box near_part(Box box, int32_t reach) const {
        const Axis axis = box.longer_axis();
        const int64_t excess = box.longer() - reach - int64_t(tuning::kLopsided) * box.shorter();
        if (excess > 0 && box.begin == locus_.territory.begin) box.begin.*axis += excess;
        if (excess > 0 && box.end == locus_.territory.end) box.end.*axis -= excess;
        return box;
    }

    // Each end of an anchor gives way to the gap beside it. An overhang is no such gap.
    void trim_anchors() {
        Seeds& anchors = locus_.anchors;
        const auto trim = [](int32_t jump) {
            return std::min(tuning::kLeastTrim + std::abs(jump), tuning::kMostTrim);
        };
        for (size_t k = 0; k < anchors.size(); ++k) {
            Seed& anchor = anchors[k];
            const int32_t own = anchor.diagonal(), most = (anchor.length - 1) / 2;
            const int32_t head = std::min(trim(k ? own - anchors[k - 1].diagonal() : 0), most);
            const int32_t tail =
                std::min(trim(k + 1 < anchors.size() ? anchors[k + 1].diagonal() - own : 0), most);
            anchor.begin = anchor.begin + head;
            anchor.length -= head + tail;
        }
    }
};

}  // namespace cpalign
