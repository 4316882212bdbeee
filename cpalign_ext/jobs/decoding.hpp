// From placements to alignments, each column with the chance that it is right.
#pragma once

#include "decode/codons.hpp"
#include "decode/left_align.hpp"
#include "decode/one_copy.hpp"
#include "place/rating.hpp"
#include "place/state_posteriors.hpp"

namespace cpalign {

enum Decoder { kMea, kViterbi, kConsensus, kSamples, kGiven, kCodons };

enum Cutting {
    kWhole,
    kWholeAndWatch,  // one piece, but report what else could be aligned
    kSplit,          // into pieces, if there are several
    kPieces          // always, and into none if y has no place
};

struct DecodeOptions {
    Search search;
    Cutting cutting = kWhole;
    Decoder decoder = kMea;
    int draws = 0;              // for kSamples, and for kConsensus where a job brings none
    bool left_aligned = false;  // move each indel to its leftmost equivalent place
    float min_posterior = 0;    // less likely matches become gaps
    bool with_states = false;   // fill RatedAlignment::state_posterior
    float matrix_above = 0;     // fill DecodedPiece::matrix, if positive
    uint64_t seed = 0;
};

// An alignment with the posterior of each column. Long overhangs are not written out as columns:
// their posteriors are in `overhangs`.
struct RatedAlignment {
    Columns columns;
    Point end;  // of the columns
    std::vector<float> posterior, state_posterior;
    std::vector<PosteriorRun> overhangs;
    float surest_match = 0;  // posterior
    double placement_error = 1;
};

struct DecodeInput {
    SequencePair pair;
    uint64_t number = 0;
    std::vector<std::string> given;  // the alignment to rate, or those to take the consensus of
    bool given_reverse = false;      // the strand of those
    std::string guide;               // a mapper's alignment, which the band must hold
    std::vector<float> shares;       // as in Rating
};

inline std::string without_doubtful_matches(const std::string& columns,
                                            const std::vector<float>& posterior, float least) {
    std::string kept;
    size_t pending_y = 0;
    for (size_t k = 0; k < columns.size(); ++k) {
        if (columns[k] == 'M' && posterior[k] >= least) {
            kept.append(std::exchange(pending_y, 0), 'Y') += 'M';
        } else {
            kept.append(columns[k] != 'Y', 'X');
            pending_y += columns[k] != 'X';
        }
    }
    return kept.append(pending_y, 'Y');
}

// Chooses and rates the alignments of a pair that has been placed.
class Decoding {
   public:
    Decoding(const RateCategories& rates, const Placements& placements,
             const DecodeOptions& options, const DecodeInput& job, const std::vector<float>& shares,
             Runtime& runtime)
        : rates_(rates),
          placements_(placements),
          best_(placements.best()),
          hmm_(rates.hmms[best_.rate]),
          rating_(hmm_, placements, shares),
          options_(options),
          job_(job),
          runtime_(runtime),
          decoded_(decode()) {}

    const Rating& rating() const { return rating_; }

    // The alignments of the whole pair. With `bases` of y, on the aligned strand, only the part
    // from their first match to their last.
    std::vector<RatedAlignment> alignments(std::optional<Extent> bases) const {
        std::vector<RatedAlignment> alignments;
        for (const Columns& all : decoded_) {
            Columns columns = bases ? without_overhangs(all, *bases) : all;
            if (options_.left_aligned) left_align(columns.states, letters(), columns.begin);
            if (options_.min_posterior > 0 && options_.decoder == kCodons)
                columns.states = without_doubtful_codons(
                    columns.states, rating_.of_columns(columns), options_.min_posterior);
            else if (options_.min_posterior > 0)
                columns = without_overhangs(
                    {columns.begin,
                     without_doubtful_matches(columns.states, rating_.of_columns(columns),
                                              options_.min_posterior)});
            alignments.push_back(rate(std::move(columns), !bases));
        }
        return alignments;
    }

   private:
    // Decoders multiply the prior of "unrelated" by this. A user who aligns a pair believes it
    // homologous, and is better served by a doubtful alignment with low posteriors than by none.
    static constexpr double kDecodersDoubt = 1e-3;

    const RateCategories& rates_;
    const Placements& placements_;
    const Placement& best_;
    const Hmm& hmm_;
    const Rating rating_;
    const DecodeOptions& options_;
    const DecodeInput& job_;
    Runtime& runtime_;
    const std::vector<Columns> decoded_;

    // The pair on the aligned strand, with no repeats masked.
    SequencePair letters() const { return {job_.pair.x, best_.pair.y}; }
    Point size() const { return job_.pair.whole().size(); }

    // The chance that the pair is homologous, under the decoders' prior.
    float believed_core() const {
        if (!hmm_.free_ends || placements_.odds.is_zero()) return 1;
        const Scaled related = placements_.odds * (1 - hmm_.unrelated_prior);
        return related / (related + Scaled(kDecodersDoubt * hmm_.unrelated_prior));
    }

    // Runs the decoder. Except for samples, it uses the best placement alone, so that no alignment
    // is a mosaic of two copies.
    std::vector<Columns> decode() const {
        const Posteriors& found = best_.posteriors();
        switch (options_.decoder) {
            case kMea:
                return {most_accurate()};
            case kCodons:
                return {{{0, 0},
                         decode_codons(found.matches, found.matched, letters(), believed_core(),
                                       rates_.divergences[best_.rate].information)}};
            case kViterbi:
                // One path is far less likely than all together, so their sum decides on a core.
                if (believed_core() < 0.5f) return {Columns{}};
                return trace(best_, ForwardPass::kViterbi, 1, random());
            case kSamples:
                return samples();
            case kConsensus:
                return {consensus()};
            default:
                return {{{0, 0}, job_.given[0]}};
        }
    }

    Columns most_accurate() const {
        const Posteriors& found = best_.posteriors();
        Columns columns = decode_mea(found.matches, found.matched, believed_core());
        if (const auto torn = torn_boxes(found, best_.window.size());
            !torn.empty() && believed_core() > kSurelyPartnered)
            columns = with_one_copy(columns, torn, {hmm_, best_.pair, best_.window},
                                    best_.adapted.band, runtime_);
        if (!columns.states.empty()) columns.begin = columns.begin + best_.window.begin;
        return columns;
    }

    Random random() const { return Random(options_.seed).fork(job_.number); }

    std::vector<Columns> trace(const Placement& placement, ForwardPass::Purpose purpose, int count,
                               Random stream) const {
        const Region region(rates_.hmms[placement.rate], placement.pair, placement.window);
        ForwardPass forward(region, placement.adapted.band, purpose, runtime_);
        std::vector<Columns> alignments;
        for (Path& path : Traceback(forward, count, stream).run())
            alignments.push_back(std::exchange(path, {}).columns(hmm_, placement.window.begin));
        return alignments;
    }

    // Draws alignments. Each first draws its placement, among those on the best strand.
    std::vector<Columns> samples() const {
        std::vector<double> shares;
        for (const Placement& placement : placements_.all)
            if (placement.reverse == best_.reverse) shares.push_back(placement.share);
        if (shares.size() == 1) return trace(best_, ForwardPass::kSum, options_.draws, random());

        Random choices = random().fork(shares.size());
        std::vector<int> loci(options_.draws);
        for (int& locus : loci) locus = choices.choose(shares.data(), shares.size());
        std::vector<Columns> drawn(options_.draws);
        for (size_t locus = 0; locus < shares.size(); ++locus) {
            const int count = std::count(loci.begin(), loci.end(), locus);
            if (count == 0) continue;
            auto own =
                trace(placements_.all[locus], ForwardPass::kSum, count, random().fork(locus));
            for (int k = options_.draws - 1; k >= 0; --k)
                if (loci[k] == int(locus)) drawn[k] = std::move(own.back()), own.pop_back();
        }
        return drawn;
    }

    Columns consensus() const {
        if (!job_.given.empty() && job_.given_reverse == best_.reverse)
            return decode_consensus(job_.given, size());
        std::vector<std::string> drawn;
        for (Columns& columns : trace(best_, ForwardPass::kSum, options_.draws, random())) {
            if (!columns.states.empty()) columns.begin = columns.begin - best_.window.begin;
            drawn.push_back(std::exchange(columns, {}).whole(best_.window.size()));
        }
        Columns columns = decode_consensus(drawn, best_.window.size());
        if (!columns.states.empty()) columns.begin = columns.begin + best_.window.begin;
        return columns;
    }

    RatedAlignment rate(Columns columns, bool has_overhangs) const {
        // Overhangs up to this long, and as long as the rest, cost less to spell out than to keep.
        constexpr int64_t kSpeltOverhang = 2000;
        RatedAlignment rated;
        rated.end = columns.end();
        const int64_t overhang = size().bases() - (rated.end - columns.begin).bases();
        if (has_overhangs &&
            (options_.with_states || overhang <= kSpeltOverhang + int64_t(columns.states.size()))) {
            if (overhang > 0) columns = {{0, 0}, columns.whole(size())};
            rated.end = size();
        } else if (has_overhangs) {
            rated.overhangs = rating_.of_overhangs(columns, rated.end);
        }
        rated.posterior = rating_.of_columns(columns);
        rated.columns = std::move(columns);
        rate_placement(rated);
        if (options_.with_states) add_state_posteriors(rated);
        return rated;
    }

    // Finds the chance of a wrong placement, for the mapping quality. A placement is right if its
    // surest base has its true partner at or near the given one.
    void rate_placement(RatedAlignment& rated) const {
        // A posterior above kCertain misses 1 only by doubt about gaps nearby. "Near" is within an
        // anchor's trim, or that doubt would lower the quality of short reads rich in indels.
        constexpr float kCertain = 0.999f;
        Point at = rated.columns.begin, surest{};
        for (size_t k = 0; k < rated.posterior.size(); ++k) {
            at = at + step_of(rated.columns.states[k]);
            if (rated.columns.states[k] == 'M' && rated.posterior[k] > rated.surest_match)
                rated.surest_match = rated.posterior[k], surest = at;
        }
        rated.placement_error = 1 - rated.surest_match;
        for (const Placement& placement : placements_.all) {
            if (placement.reverse != best_.reverse || !placement.window.holds(surest)) continue;
            const std::vector<Match>& matches = placement.posteriors().matches;
            const Point own = surest - placement.window.begin;
            double near = 0, exact = 0;
            const Point first{own.i, own.j - tuning::kTrim}, last{own.i, own.j + tuning::kTrim};
            const auto is_before = [&](const Match& each) { return each.at < first; };
            for (auto match = std::partition_point(matches.begin(), matches.end(), is_before);
                 match != matches.end() && !(last < match->at); ++match)
                near += match->posterior, exact += match->at == own ? match->posterior : 0;
            // Unless copies that were not followed have lowered the claim.
            const double share = placement.share * rating_.share_at(surest);
            if (exact > 0 && rated.surest_match > kCertain * share * exact)
                rated.placement_error = std::max(0.0, 1 - share * (near > kCertain ? 1 : near));
        }
    }

    void add_state_posteriors(RatedAlignment& rated) const {
        const std::string& states = rated.columns.states;
        rated.state_posterior.resize(3 * states.size());
        const size_t first = hmm_.free_ends ? states.find('M') : 0;
        const Columns inner = hmm_.free_ends ? without_overhangs(rated.columns) : rated.columns;
        if (!inner.states.empty() && best_.window.holds(inner.begin) &&
            best_.window.holds(inner.end()))
            find_state_posteriors(hmm_, best_, inner, &rated.posterior[first],
                                  &rated.state_posterior[3 * first], runtime_);

        // An overhang has no lattice point of its own: it gets its base's chance of a partner.
        for (size_t k = 0; k < states.size(); ++k) {
            float* const chances = &rated.state_posterior[3 * k];
            const float sure = rated.posterior[k];
            if (std::isnan(sure)) {
                std::fill_n(chances, 3, NAN);
            } else if (chances[0] + chances[1] + chances[2] == 0) {
                chances[0] = states[k] == 'M' ? sure : 1 - sure;
                chances[1] = states[k] == 'M' ? (1 - sure) / 2 : states[k] == 'X' ? sure : 0;
                chances[2] = states[k] == 'M' ? (1 - sure) / 2 : states[k] == 'Y' ? sure : 0;
            }
        }
    }
};

}  // namespace cpalign
