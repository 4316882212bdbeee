// From a pair to its pieces: candidates, placements, the split HMM, and decoding.
#pragma once

#include "batch.hpp"
#include "decoding.hpp"
#include "place/leftovers.hpp"
#include "place/pieces.hpp"

namespace cpalign {

// A whole pair is one piece. Positions are on the whole pair, with y on the piece's strand.
struct DecodedPiece {
    bool reverse = false;
    double log_likelihood = 0, log_odds = 0;
    std::vector<RatedAlignment> alignments;
    std::vector<Match> matrix;
    std::vector<Uncovered> uncovered;
    int unfollowed_loci = 0;  // copies that were not aligned, if they matter
};

struct DecodeJob : DecodeInput {
    std::vector<DecodedPiece> pieces;  // best first
    bool is_whole = false;             // the one piece has all the bases of the pair
    std::vector<Leftover> leftovers;
};

class PairDecoder {
   public:
    PairDecoder(const RateCategories& rates, const DecodeOptions& options, DecodeJob& job,
                Runtime& runtime)
        : rates_(rates),
          options_(options),
          job_(job),
          runtime_(runtime),
          request_(request_under(rates.hmms[0], options.search, {kLeastUsefulMatch})) {
        request_.keeps_cells = false;
        if (options.matrix_above > 0)
            request_.thresholds.list = std::min(kLeastUsefulMatch, options.matrix_above);
    }

    void run() && {
        if (options_.cutting == kSplit || options_.cutting == kPieces)
            split();
        else
            align_whole(request_);
    }

   private:
    const RateCategories& rates_;
    const DecodeOptions& options_;
    DecodeJob& job_;
    Runtime& runtime_;
    PlacementRequest request_;

    Extent all_of_y() const { return bases_of(job_.pair.whole(), &Point::j); }

    void align_whole(PlacementRequest request) {
        const Columns guide =
            without_overhangs({{0, 0}, options_.decoder == kGiven ? job_.given[0] : job_.guide});
        if (!guide.states.empty()) request.guide = &guide;
        request.search.whole_window |=
            request.guide || options_.decoder == kGiven || options_.decoder == kCodons;
        const Candidates candidates = find_candidates(job_.pair, request.search, runtime_);
        Placements placements = place(rates_, candidates, request, runtime_);
        if (std::isinf(placements.log_likelihood))
            placements.all[0].adapted.uncovered = {{Uncovered::kImpossiblePair, job_.pair.whole()}};
        // Before a matrix is built, and with no need of its faint matches, to keep the peak low.
        PlacementRequest search = request_;
        search.thresholds.list = kLeastUsefulMatch;
        if (options_.cutting == kWholeAndWatch && placements.odds.log() > 0)
            job_.leftovers = find_leftovers(rates_, job_.pair, placements, search, runtime_);
        add_whole(placements);
    }

    void split() {
        PlacedStretches found(rates_, job_.pair, request_, runtime_);
        std::optional<Splitting> splitting;
        if (!found.has_one_placement()) splitting.emplace(rates_, found.entrants(), job_.pair);

        // With no jump, the placements' own shares are exact.
        const Placement* lone = nullptr;  // the only piece, if there is one
        if (found.placements.size() == 1 && (!splitting || splitting->pieces.size() <= 1)) {
            const Placements& only = found.placements[0];
            if (only.odds.log() > 0) lone = &only.best();
            if (lone && options_.cutting == kPieces) return add_only_piece(only, all_of_y());
            // A whole pair is also written where a piece has not looked.
            if (lone && (!lone->locus->is_piece || lone->window.size().j == all_of_y().end))
                return add_whole(only);
        } else if (splitting->pieces.size() > (options_.cutting == kSplit)) {
            return add_pieces(found.placements, *splitting);
        }
        if (options_.cutting == kPieces) return;
        for (const Piece& piece : splitting ? splitting->pieces : std::vector<Piece>{})
            if (piece.log_odds > 0) lone = &found.placements[piece.stretch].all[piece.placement];
        PlacementRequest request = request_;
        if (lone) request.search.strands = lone->reverse ? kReverseStrand : kForwardStrand;
        found.placements.clear();
        align_whole(request);
    }

    void add_whole(const Placements& placements) {
        job_.is_whole = true;
        add_only_piece(placements, std::nullopt);
    }

    void add_only_piece(const Placements& placements, std::optional<Extent> bases) {
        const Decoding decoding(rates_, placements, options_, job_, job_.shares, runtime_);
        job_.pieces.push_back(piece_of(placements, decoding, bases, placements.odds.log()));
    }

    // A placement is decoded once, however many pieces it has.
    void add_pieces(std::vector<Placements>& stretches, Splitting& splitting) {
        const std::vector<float> shares = splitting.weigh();
        std::vector<Piece>& pieces = splitting.pieces;
        const auto owner = [](const Piece& piece) {
            return std::pair(piece.stretch, piece.placement);
        };
        std::stable_sort(pieces.begin(), pieces.end(),
                         [&](const Piece& a, const Piece& b) { return owner(a) < owner(b); });
        job_.pieces.resize(pieces.size());
        runtime_.for_each(pieces.size(), [&](size_t first) {
            if (first > 0 && owner(pieces[first - 1]) == owner(pieces[first])) return;
            const auto [stretch, placement] = owner(pieces[first]);
            Placements own;
            own.all.push_back(std::move(stretches[stretch].all[placement]));
            own.all[0].share = 1, own.odds = own.all[0].odds;
            const Decoding decoding(rates_, own, options_, job_, shares, runtime_);
            for (size_t k = first; k < pieces.size() && owner(pieces[k]) == owner(pieces[first]);
                 ++k)
                job_.pieces[k] = piece_of(own, decoding,
                                          on_strand(pieces[k].bases, job_.pair, own.best().reverse),
                                          pieces[k].log_odds);
        });
        std::stable_sort(job_.pieces.begin(), job_.pieces.end(),
                         [](auto& a, auto& b) { return a.log_odds > b.log_odds; });
    }

    DecodedPiece piece_of(const Placements& placements, const Decoding& decoding,
                          std::optional<Extent> bases, double log_odds) const {
        const Placement& best = placements.best();
        const Extent own = bases.value_or(all_of_y());
        DecodedPiece piece{
            best.reverse, placements.log_likelihood, log_odds, decoding.alignments(bases), {}, {}};
        if (const RatedAlignment& first = piece.alignments[0]; bases)
            piece.log_likelihood = log_odds + rates_.hmms[best.rate].log_background(
                                                  best.pair, {first.columns.begin, first.end});
        if (options_.matrix_above > 0)
            for (const Match& match : decoding.rating().matches_above(options_.matrix_above))
                if (holds(own, match.at.j - 1)) piece.matrix.push_back(match);
        for (Uncovered each : best.adapted.uncovered) {
            each.box.begin.j = std::max(each.box.begin.j, own.begin);
            each.box.end.j = std::min(each.box.end.j, own.end);
            if (!bases || each.box.size().j > 0) piece.uncovered.push_back(each);
        }
        double unfollowed = 0;
        for (const UnfollowedLocus& locus : placements.unfollowed) unfollowed += locus.share;
        if (unfollowed > tuning::kDoubtAbove) piece.unfollowed_loci = placements.unfollowed.size();
        return piece;
    }
};

inline void decode_batch(const RateCategories& rates, const DecodeOptions& options,
                         std::vector<DecodeJob>& jobs, Runtime& runtime) {
    runtime.for_each(jobs.size(), [&](size_t k) {
        blaming(k, [&] { PairDecoder(rates, options, jobs[k], runtime).run(); });
    });
}

}  // namespace cpalign
