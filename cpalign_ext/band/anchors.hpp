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
    std::optional<Box> reach;  // around every chain that was found, trusted or not

    void reach_to(Box box) { reach = reach ? hull(*reach, box) : box; }
};

class AnchorSearch {
   public:
    AnchorSearch(const SequencePair& pair, Box territory, Runtime& runtime)
        : pair_(pair), runtime_(runtime), locus_{territory, {}, {}, {}} {}

    // From the seeds of the whole territory.
    Locus run(Seeds seeds) && {
        const Box box = locus_.territory;
        TrustedChain chain = trusted_chain(seeds, box);
        // Repeats cannot lead a densely anchored pair astray. And in a pair small enough to fill,
        // one may be the model's own choice, which the band must then hold.
        if (box.area() > tuning::kCellAllowance && !is_lopsided(box) &&
            cover(chain.anchors, box) < tuning::kCoverAboveRepeats) {
            seeds = repeats_.emplace(pair_.whole().size()).sift(std::move(seeds), box);
            chain = trusted_chain(seeds, box);
        }
        follow(seeds, chain, box, 0);
        trim_anchors();
        return std::move(locus_);
    }

   private:
    const SequencePair& pair_;
    Runtime& runtime_;
    Locus locus_;
    std::optional<Repeats> repeats_;

    void follow(const Seeds& seeds, const TrustedChain& chain, Box box, int depth) {
        if (chain.reach) locus_.reach_to(*chain.reach);
        if (chain.anchors.empty()) return;
        for (Contest& contest : find_contests(seeds, chain, box)) {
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
        if (box.shorter() < tuning::kNarrowestSearched || depth > tuning::kDeepestSearch) return;
        const Box searched = without_far_end(box);
        Seeds seeds = SeedSearch(pair_, searched, runtime_).run();
        if (repeats_) seeds = repeats_->sift(std::move(seeds), searched);
        follow(seeds, trusted_chain(seeds, box), box, depth);
    }

    // Or the end of each read would scan the rest of its reference.
    Box without_far_end(Box box) const {
        const Axis axis = box.longer_axis();
        const int64_t excess =
            box.longer() - tuning::kEndSearch - int64_t(tuning::kLopsided) * box.shorter();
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
