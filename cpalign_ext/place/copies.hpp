// Copies: the other places where the same bases may belong about as well as at the best chain. Each
// gets a territory, a part of the lattice that no other shares.
#pragma once

#include "chains.hpp"
#include "lattice/band.hpp"
#include "seed/gapped_score.hpp"

namespace cpalign {

// The bases that copies compete for, as they were given.
struct Room {
    Axis axis;
    Extent bases;
    bool is_unbounded;            // whether the best copy may spread over all of the other sequence
    std::vector<Extent> holes{};  // as in Stretch

    bool has_hole_at(const Seed& seed, const SeededStrand& strand) const {
        const int32_t middle = middle_of(strand.bases(seed.box(), axis));
        const auto next = std::partition_point(holes.begin(), holes.end(),
                                               [&](Extent hole) { return hole.end <= middle; });
        return next != holes.end() && holds(*next, middle);
    }
};

// The least score with which another chain is worth aligning beside the best one. Seeds miss more
// of a diverged copy, so the margin grows as the best falls short of a perfect score.
inline double least_copy_score(double best, int32_t bases) {
    const double perfect = tuning::kIdentityScore * (double(bases) + 2 * tuning::kNarrowestSeeded);
    return best - tuning::kRivalLoss -
           tuning::kCopyNoise * std::sqrt(std::max(perfect - best, 0.0));
}

class Copies {
   public:
    struct Copy {
        const SeededStrand* strand;
        Seeds chain;  // the best of those that it was merged from
        Box span;
        Extent reach;  // on the other sequence, with the ends that may have no seed
        double score;
        double rare_score;  // of the seeds whose k-mers have few copies
        Seeds parts{};      // for each chain that it was merged from, a seed with that one's score
        Locus near{};       // in the least territory, if that was searched
    };

    size_t seeded_count = 0;  // with those that are not worth aligning

    Copies(const SeededPair& seeded, const std::vector<Chain>& chains, const Chain& lead, Room room)
        : seeded_(seeded), room_(std::move(room)), along_(other_axis(room_.axis)) {
        gather(chains, lead);
        seeded_count = copies_.size();
        if (seeded_count == 1) return;
        look_closer();
        for (Copy& copy : copies_) score_with_gaps(copy);
        const double least = least_copy_score(copies_[best_first()[0]].score, size_of(room_.bases));
        drop_if([&](const Copy& each) { return each.score < least; });
    }

    std::vector<size_t> best_first() const {
        return ranked([](const Copy& each) { return each.score; });
    }
    const Copy& operator[](size_t k) const { return copies_[k]; }

    // Only the best may spread out, since each locus would find the same distant ends.
    Locus take_locus(size_t k, bool is_best) {
        const Box territory = territory_of(k, room_.is_unbounded && is_best);
        Locus& near = copies_[k].near;
        return near.territory == territory ? std::move(near) : locus_of(k, territory);
    }

   private:
    const SeededPair& seeded_;
    const Room room_;
    const Axis along_;
    std::vector<Copy> copies_;  // by strand, and in order along the other sequence

    // Those in a box, but for the ones in a hole.
    Seeds open_seeds(const Seeds& all, Box box, const SeededStrand& strand) const {
        Seeds seeds = seeds_inside(all, box);
        const auto is_taken = [&](const Seed& seed) { return room_.has_hole_at(seed, strand); };
        seeds.erase(std::remove_if(seeds.begin(), seeds.end(), is_taken), seeds.end());
        return seeds;
    }

    // A copy starts from the seeds near it, and from any that could prolong it if y cannot jump.
    // The rest are other copies', which must not come back as its anchors or rivals.
    Locus locus_of(size_t k, Box territory) const {
        const Copy& copy = copies_[k];
        const int32_t reach = std::min<int64_t>(tuning::kPieceReach,
                                                int64_t(tuning::kLopsided) * size_of(room_.bases));
        const Box span = copy.span, near{span.begin - reach, span.end + reach};
        const auto is_foreign = [&](const Seed& seed) {
            const Point middle = seed.begin + seed.length / 2;
            const bool prolongs = leads_to(middle, span.begin) || leads_to(span.end, middle);
            return !near.holds(middle) && !(room_.is_unbounded && prolongs);
        };
        Seeds seeds = open_seeds(copy.strand->seeds, territory, *copy.strand);
        if (!is_whole_pair(territory))
            seeds.erase(std::remove_if(seeds.begin(), seeds.end(), is_foreign), seeds.end());
        merge_seeds(seeds_inside(copy.near.anchors, territory), seeds);
        const bool keeps_its_chain = !room_.is_unbounded && !is_whole_pair(territory);
        return seeded_.locus_in(*copy.strand, territory, std::move(seeds),
                                keeps_its_chain ? seeds_inside(copy.chain, territory) : Seeds{});
    }

    // In a repeat, the index shows only some copies of each k-mer, and a chain has holes.
    void look_closer() {
        std::vector<size_t> order =
            ranked([](const Copy& each) { return each.score + 2 * each.rare_score; });
        order.resize(std::min<size_t>(order.size(), tuning::kMostReadCopies));
        for (const size_t k : order) {
            Copy& copy = copies_[k];
            copy.near = locus_of(k, territory_of(k, false));
            copy.score = std::max<double>(copy.score, total_score(copy.near.anchors));
        }
    }

    // Seeds alone tell too roughly which copies are worth aligning.
    void score_with_gaps(Copy& copy) const {
        const Seeds& anchors = copy.near.anchors;
        const Box territory = copy.near.territory;
        const bool is_gapless = anchors.size() == 1 && anchors[0].length == size_of(room_.bases);
        if (is_gapless || territory.area() == 0) return;
        const auto along = [&](const Seeds& chain) -> double {
            return chain.empty() ? 0 : gapped_score(copy.strand->pair, chain, territory);
        };
        copy.score = along(anchors);
        for (const Seed& part : copy.parts) copy.score = std::max(copy.score, along({part}));
    }

    template <class Score>
    std::vector<size_t> ranked(Score score) const {
        std::vector<size_t> order(copies_.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(),
                         [&](size_t a, size_t b) { return score(copies_[a]) > score(copies_[b]); });
        return order;
    }

    template <class Test>
    void drop_if(Test is_dropped) {
        copies_.erase(std::remove_if(copies_.begin(), copies_.end(), is_dropped), copies_.end());
    }

    void add(const SeededStrand* strand, const Seeds& seeds) {
        const Box span = span_of(seeds), room = seeded_.across(room_.axis, room_.bases, *strand);
        const auto unseeded = [&](Point left) {
            return std::min(left.*room_.axis, tuning::kEndCornerSide);
        };
        const Extent reach{span.begin.*along_ - unseeded(span.begin - room.begin),
                           span.end.*along_ + unseeded(room.end - span.end)};
        Copy& copy =
            copies_.emplace_back(Copy{strand, seeds, span, reach, double(total_score(seeds)), 0});
        copy.parts = {{copy.span.begin, copy.span.shorter(), int32_t(copy.score)}};
        for (const Seed& seed : seeds) copy.rare_score += seed.is_rescued ? 0 : seed.score;
    }

    // Collects the chains on the lead's bases that have half its score, or half the best score in
    // seeds from rare k-mers.
    void gather(const std::vector<Chain>& chains, const Chain& lead) {
        const Axis axis = room_.axis;
        const Extent bases = lead.bases(axis);
        add(lead.strand, lead.seeds);
        for (const Chain& chain : chains) {
            const Box box = seeded_.across(axis, bases, *chain.strand), span = span_of(chain.seeds);
            if (span.end.*axis <= box.begin.*axis || span.begin.*axis >= box.end.*axis) continue;
            if (const Seeds part = open_seeds(chain.seeds, box, *chain.strand); !part.empty())
                add(chain.strand, part);
        }
        double best = 0, best_rare = 0;  // not of the lead, which may have been seeded again
        for (auto copy = copies_.begin() + 1; copy < copies_.end(); ++copy)
            best = std::max(best, copy->score), best_rare = std::max(best_rare, copy->rare_score);
        best = std::min(best, copies_[0].score);
        drop_if([&](const Copy& each) {
            return 2 * each.score < best && 2 * each.rare_score <= best_rare;
        });
        merge_overlapping();
    }

    // Merges copies that need the same bases, as in a tandem array.
    void merge_overlapping() {
        std::stable_sort(copies_.begin(), copies_.end(), [&](const Copy& a, const Copy& b) {
            return std::tie(a.strand, a.reach.begin) < std::tie(b.strand, b.reach.begin);
        });
        size_t kept = 0;
        for (size_t k = 1; k < copies_.size(); ++k) {
            Copy &last = copies_[kept], &next = copies_[k];
            if (are_neighbours(last, next) && next.reach.begin < last.reach.end) {
                last.reach.end = std::max(last.reach.end, next.reach.end);
                last.span = hull(last.span, next.span), last.parts.push_back(next.parts[0]);
                if (next.score > last.score) last.score = next.score, last.chain = next.chain;
                last.rare_score = std::max(last.rare_score, next.rare_score);
            } else {
                copies_[++kept] = next;
            }
        }
        copies_.resize(kept + 1);
    }

    bool are_neighbours(const Copy& a, const Copy& b) const {
        return a.strand == b.strand && seeded_.share_a_record(a.span.begin, b.span.begin);
    }

    // A pair that is one piece is aligned as if it had not been split.
    bool is_whole_pair(Box box) const {
        return box == seeded_.whole && !box.has_room_for_two() && room_.holes.empty();
    }

    // No path may lie in two territories, so each ends halfway to the next copy.
    Box territory_of(size_t k, bool is_unbounded) const {
        const Copy& copy = copies_[k];
        Box box = seeded_.across(room_.axis, room_.bases, *copy.strand);
        const Extent record = seeded_.record_at(copy.span.begin.i);
        box.begin.i = std::max(box.begin.i, record.begin),
        box.end.i = std::min(box.end.i, record.end);
        if (!is_unbounded && !is_whole_pair(box))
            box = {copy.span.begin - needed(copy.span.begin - box.begin),
                   copy.span.end + needed(box.end - copy.span.end)};
        const auto halfway = [&](const Copy& a, const Copy& b) {
            return a.reach.end + (b.reach.begin - a.reach.end) / 2;
        };
        if (k > 0 && are_neighbours(copies_[k - 1], copy))
            box.begin.*along_ = std::max(box.begin.*along_, halfway(copies_[k - 1], copy) + 1);
        if (k + 1 < copies_.size() && are_neighbours(copy, copies_[k + 1]))
            box.end.*along_ = std::min(box.end.*along_, halfway(copy, copies_[k + 1]));
        return box;
    }

    // How much room a copy needs beyond its chain's end. Further on, a jump would be likelier than
    // a gap.
    Point needed(Point left) const {
        Point enough;
        enough.*room_.axis = std::min<double>(left.*room_.axis, seeded_.costs.longest_gap());
        enough.*along_ = 2 * (enough.*room_.axis) + tuning::kShortPiece;
        return lower(left, enough);
    }
};

}  // namespace cpalign
