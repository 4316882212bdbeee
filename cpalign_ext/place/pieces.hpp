// Cuts y into pieces. Each stretch's candidates have been aligned separately; here the split HMM
// chooses among them, and gives the chance that each piece is right.
#pragma once

#include "decode/mea.hpp"
#include "transposons.hpp"

namespace cpalign {

struct Piece {
    size_t stretch, placement;
    Box span;         // of the whole placement, with y as it was given
    Extent bases;     // of y as it was given; the piece is the placement's columns among them
    double log_odds;  // of those columns
};

class Splitting {
   public:
    // The placements of one stretch. They may be of a part of y, which begins at `offset`.
    struct Entrant {
        const Placements& placements;
        int32_t offset = 0;
    };
    std::vector<Piece> pieces;  // in the order of y

    Splitting(const RateCategories& rates, std::vector<Entrant> stretches, const SequencePair& pair)
        : rates_(rates),
          stretches_(std::move(stretches)),
          jump_cost_(jump_cost(pair.x.size())),
          flanks_cost_(flanks_cost(pair)),
          length_(pair.y.size()) {
        for (size_t k = 0; k < stretches_.size(); ++k) add_claims(k);
        do
            visits_ = merged(
                sure_visits(SplitHmm(claims_, jump_cost_).best_visits(), claims_, jump_cost_));
        while (drop_needless_stretches());
        cut();
    }

    // For each base of y in a piece, the chance that it belongs there. A piece is taken to be in
    // the right place if its surest base is. Its own posteriors already allow for bases that are
    // unaligned, so a base's share is lowered further only by what rivals take.
    std::vector<float> weigh() {
        const size_t best = best_visit();
        add_unfollowed();
        const SplitHmm hmm(claims_, jump_cost_);
        const auto chances = hmm.chances();
        std::vector<double> claimed = hmm.claimed(chances);
        claimed.resize(length_);
        std::vector<float> shares(length_, 1);
        for (size_t k = 0; k < pieces.size(); ++k) {
            const Piece& piece = pieces[k];
            const Claim& claim = claims_[visits_[k].claim];
            const auto own = [&](int32_t base) {
                return chances[visits_[k].claim][base - claim.begin];
            };
            double chance = 0;  // that the piece is where its bases belong
            for (int32_t base = visits_[k].bases.begin; base < visits_[k].bases.end; ++base)
                chance = std::max(chance, own(base));
            const Placements& copies = stretches_[piece.stretch].placements;
            if (k != best) {
                // A new transposon came from one of its family, but does not show from which.
                const double is_new = 1 / (1 + std::exp(log_odds_against_family(visits_[k]))),
                             by_lot = 1.0 / (copies.all.size() + copies.unfollowed.size());
                chance -= is_new * std::max(chance - by_lot, 0.0);
            }
            chance *= 1 - copies.unseen;
            for (int32_t base = piece.bases.begin; base < piece.bases.end; ++base) {
                const double rivals = claimed[base] - (claim.has(base) ? own(base) : 0);
                shares[base] = std::clamp(1 - rivals, 0.0, std::min(chance, 1.0));
            }
        }
        return shares;
    }

    // The gapless runs of a piece's whole placement, on its strand.
    const Seeds& runs_at(size_t piece) const { return owners_[visits_[piece].claim].runs; }

   private:
    struct Owner {
        size_t stretch, placement;
        Seeds runs;  // its gapless ones
    };
    const RateCategories& rates_;
    const std::vector<Entrant> stretches_;
    const double jump_cost_, flanks_cost_;  // nats
    const int32_t length_;
    std::vector<Claim> claims_;
    std::vector<Owner> owners_;  // of the claims
    std::vector<Visit> visits_;

    // The lattice has charged each alignment for its four overhangs. That is refunded, since the
    // split HMM charges for a jump instead.
    double flanks_cost(const SequencePair& pair) const {
        return 2 * std::log((pair.x.size() + 1.0) * (pair.y.size() + 1)) -
               std::log(rates_.hmms[0].length_refund(pair.whole()));
    }

    // Adds a claim for each of a stretch's placements. It sums to the placement's log-odds, so that
    // two rivals for the whole stretch compare as their likelihoods do.
    void add_claims(size_t stretch) {
        const std::vector<Placement>& all = stretches_[stretch].placements.all;
        for (size_t k = 0; k < all.size(); ++k) {
            const Placement& own = all[k];
            Seeds runs = runs_of(decode_mea(own.posteriors().matches, own.posteriors().matched));
            // Among many tandem copies, no match is likely. Its anchors will do.
            for (Seed& run : runs) run.begin = run.begin + own.window.begin;
            if (runs.empty()) runs = own.locus->anchors;
            if (runs.empty() || own.odds.is_zero()) continue;
            claims_.push_back(claim_of(runs, own.pair, own.reverse,
                                       own.odds.log() - own.tilt + flanks_cost(own.pair)));
            claims_.back().begin += stretches_[stretch].offset;
            owners_.push_back({stretch, k, std::move(runs)});
        }
    }

    // Joins consecutive visits to one candidate. The bases between them are a gap in its alignment.
    static std::vector<Visit> merged(const std::vector<Visit>& visits) {
        std::vector<Visit> kept;
        for (const Visit& visit : visits)
            if (!kept.empty() && kept.back().claim == visit.claim)
                kept.back().bases.end = visit.bases.end;
            else
                kept.push_back(visit);
        return kept;
    }

    double score_of(const Claim& claim, Extent bases) const {
        double total = 0;
        for (int32_t base = std::max(bases.begin, claim.begin);
             base < std::min(bases.end, claim.end()); ++base)
            total += claim.at(base);
        return total;
    }

    // The log-odds that these bases have moved from this very copy in x, against their being a new
    // insertion of a transposon. A new insertion resembles its whole family, and no copy above the
    // others. Moved bases also share their own copy's mutations, but must pay for a jump.
    double log_odds_against_family(const Visit& visit) const {
        const size_t stretch = owners_[visit.claim].stretch;
        size_t first = visit.claim, end = visit.claim + 1;
        while (first > 0 && owners_[first - 1].stretch == stretch) --first;
        while (end < owners_.size() && owners_[end].stretch == stretch) ++end;
        if (end - first == 1) return INFINITY;
        double total = -jump_cost_;
        for (int32_t base = visit.bases.begin; base < visit.bases.end; ++base) {
            double family = 0, copies = 0;
            for (size_t k = first; k < end; ++k)
                if (claims_[k].has(base)) family += std::exp(double(claims_[k].at(base))), ++copies;
            total += std::log(
                (1 + std::exp(double(claims_[visit.claim].at(base))) * copies / family) / 2);
        }
        return total;
    }

    const Placement& placement_of(const Visit& visit) const {
        return stretches_[owners_[visit.claim].stretch]
            .placements.all[owners_[visit.claim].placement];
    }

    // Whether a visit is to a transposon that y has gained. `host` is the piece in whose gap it
    // lies, if there is one. Only the visit's own columns count: its placement may run on.
    bool is_insertion(const Visit& visit, const Visit* host, const Visit& best) const {
        const Placement& own = placement_of(visit);
        // What is nearly as long as that piece is no transposon in it, but a unit that y repeats.
        if (2 * own.matches >= placement_of(host ? *host : best).matches) return false;
        if (host && log_odds_against_family(visit) < 0) return true;
        if (own.matches >= tuning::kLongTransposon) return false;
        const int32_t offset = stretches_[owners_[visit.claim].stretch].offset;
        const Extent y = on_strand({visit.bases.begin - offset, visit.bases.end - offset}, own.pair,
                                   own.reverse);
        const Seeds runs =
            seeds_inside(owners_[visit.claim].runs, {{0, y.begin}, {own.window.end.i, y.end}});
        const AlignmentCounts counts(runs, own.pair, span_of(runs), rates_, own.rate);
        const auto looks_so = [&](const Visit& beside, bool is_second_copy) {
            return looks_like_a_transposon(counts.matches, counts.differences, placement_of(beside),
                                           is_second_copy);
        };
        const auto has_its_bases = [&](const Visit& other) {
            return own.odds < placement_of(other).odds && has_partners(placement_of(other), runs);
        };
        return (host && looks_so(*host, false)) ||
               (looks_so(best, true) && std::any_of(visits_.begin(), visits_.end(), has_its_bases));
    }

    // The visit with the best score. It is y's main place, and needs no jump to explain it.
    size_t best_visit() const {
        std::vector<double> scores;
        for (const Visit& visit : visits_)
            scores.push_back(score_of(claims_[visit.claim], visit.bases));
        return std::max_element(scores.begin(), scores.end()) - scores.begin();
    }

    // Drops the stretches whose visits chance could explain, and the transposons that lie in
    // another piece's gap. Returns whether it dropped any.
    bool drop_needless_stretches() {
        std::vector<size_t> last_visit(claims_.size());
        for (size_t k = 0; k < visits_.size(); ++k) last_visit[visits_[k].claim] = k;
        std::vector<bool> is_needed(stretches_.size()), is_visited(stretches_.size());
        const size_t best = best_visit();
        for (size_t k = 0, enclosed_until = 0; k < visits_.size(); ++k) {
            const Visit& visit = visits_[k];
            const Visit* const host = k < enclosed_until ? &visits_[enclosed_until] : nullptr;
            is_visited[owners_[visit.claim].stretch] = true;
            if (k == best || (score_of(claims_[visit.claim], visit.bases) > flanks_cost_ &&
                              !is_insertion(visit, host, visits_[best])))
                is_needed[owners_[visit.claim].stretch] = true;
            enclosed_until = std::max(enclosed_until, last_visit[visit.claim]);
        }
        if (is_needed == is_visited) return false;
        size_t kept = 0;
        for (size_t k = 0; k < claims_.size(); ++k)
            if (const size_t own = owners_[k].stretch; is_needed[own] || !is_visited[own])
                std::swap(claims_[kept], claims_[k]), std::swap(owners_[kept++], owners_[k]);
        claims_.resize(kept), owners_.resize(kept);
        return true;
    }

    // Makes a piece of each visit. It keeps its weak ends, as far as no neighbour needs those
    // bases.
    void cut() {
        for (size_t k = 0; k < visits_.size(); ++k) {
            const Claim& claim = claims_[visits_[k].claim];
            const Extent bases{k ? pieces.back().bases.end : 0,
                               k + 1 < visits_.size()
                                   ? std::min(claim.end(), visits_[k + 1].bases.begin)
                                   : length_};
            const Owner& owner = owners_[visits_[k].claim];
            const Extent x = bases_of(span_of(owner.runs), &Point::i);
            pieces.push_back({owner.stretch,
                              owner.placement,
                              {{x.begin, claim.begin}, {x.end, claim.end()}},
                              bases,
                              score_of(claim, bases) - flanks_cost_});
        }
    }

    // Adds one claim for all of a stretch's copies that were not aligned.
    void add_unfollowed() {
        for (size_t k = 0; k < owners_.size(); ++k) {
            const Placements& stretch = stretches_[owners_[k].stretch].placements;
            if (stretch.unfollowed.empty() ||
                &stretch.all[owners_[k].placement] != &stretch.weakest())
                continue;
            Claim others = claims_[k];
            for (float& score : others.scores)
                score += std::log(stretch.unfollowed.size()) / others.scores.size();
            claims_.push_back(std::move(others));
        }
    }
};

// All the steps, from a pair to the placements of its stretches.
struct PlacedStretches {
    std::vector<Candidates> candidates;
    std::vector<Placements> placements;

    PlacedStretches() = default;
    PlacedStretches(const RateCategories& rates, const SequencePair& pair, PlacementRequest request,
                    Runtime& runtime) {
        request.search = for_pieces(request.search);
        candidates = find_candidates_by_stretch(pair, request.search, runtime);
        placements.resize(candidates.size());
        if (candidates.size() > 1) rates.hmms[0].build_nulls(pair, runtime);
        runtime.for_each(candidates.size(), [&](size_t k) {
            placements[k] = place(rates, candidates[k], request, runtime);
        });
    }

    std::vector<Splitting::Entrant> entrants() const {
        std::vector<Splitting::Entrant> all;
        for (const Placements& each : placements) all.push_back({each});
        return all;
    }

    bool has_one_placement() const {
        return placements.size() == 1 && placements[0].all.size() == 1;
    }
};

}  // namespace cpalign
