// From a pair to its alignments, each column with the chance that it is right.
#pragma once

#include "band/along_path.hpp"
#include "batch.hpp"
#include "decode/codons.hpp"
#include "decode/left_align.hpp"
#include "decode/mea.hpp"
#include "decode/traceback.hpp"
#include "placement.hpp"

namespace cpalign {

enum Decoder { kMea, kViterbi, kConsensus, kSamples, kGiven, kCodons };

struct DecodeOptions {
    Search search;
    Decoder decoder = kMea;
    int draws = 0;              // for kSamples, and for kConsensus where a job brings none
    bool left_aligned = false;  // move each indel to its leftmost equivalent place
    float min_posterior = 0;    // less likely matches become gaps
    bool with_states = false;   // fill Columns::state_posterior
    float matrix_above = 0;     // fill DecodeJob::matrix, if positive
    uint64_t seed = 0;
};

struct Columns {
    std::string states;  // M, X or Y
    std::vector<float> posterior, state_posterior;
};

struct DecodeJob {
    SequencePair pair;
    uint64_t number = 0;
    std::vector<std::string> given;  // the alignment to rate, or those to take the consensus of
    bool given_reverse = false;      // the strand of those

    bool reverse = false;
    double log_likelihood = 0, log_odds = 0;
    std::vector<Columns> alignments;
    std::vector<Match> matrix;
    std::vector<Box> uncovered;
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

class Decoding {
   public:
    Decoding(const RateCategories& rates, const DecodeOptions& options, DecodeJob& job,
             Runtime& runtime)
        : rates_(rates), options_(options), job_(job), runtime_(runtime) {}

    void run() {
        job_.reverse = placement_.strand.reverse;
        job_.log_likelihood = placement_.log_likelihood;
        job_.log_odds = posteriors_.homologous.log() + std::log(rates_.weights[placement_.rate]);
        for (std::string& states : decode()) {
            if (options_.left_aligned) left_align(states, placement_.strand.pair, {0, 0});
            if (options_.min_posterior > 0)
                states = without_doubtful_matches(states, rate(states).posterior,
                                                  options_.min_posterior);
            job_.alignments.push_back(rate(std::move(states)));
        }
        if (options_.matrix_above > 0) list_matrix();
        if (options_.with_states) add_state_posteriors(job_.alignments[0]);
    }

   private:
    const RateCategories& rates_;
    const DecodeOptions& options_;
    DecodeJob& job_;
    Runtime& runtime_;
    const Point size_ = job_.pair.whole().size();
    Placement placement_ = locate_pair();
    const Hmm& hmm_ = rates_.hmms[placement_.rate];
    Posteriors& posteriors_ = placement_.adapted.posteriors;

    Placement locate_pair() const {
        // Other decoders may pick a match that MEA would not consider, and need its posterior.
        float list_above = options_.decoder == kMea && !options_.left_aligned
                               ? kLeastUsefulMatch
                               : kLeastUsefulMatch / 20;
        if (options_.matrix_above > 0) list_above = std::min(list_above, options_.matrix_above);
        std::optional<CellSet> required;
        if (options_.decoder == kGiven) required = cells_along(job_.given[0], size_);
        return locate(rates_, candidate_strands(job_.pair, options_.search, runtime_),
                      options_.search, required ? &*required : nullptr, {list_above}, runtime_);
    }

    std::vector<std::string> decode() const {
        switch (options_.decoder) {
            case kMea:
                return {
                    decode_mea(posteriors_.matches, posteriors_.matched, size_, posteriors_.boost)};
            case kCodons:
                return {decode_codons(posteriors_.matches, posteriors_.matched,
                                      placement_.strand.pair, posteriors_.boost)};
            case kViterbi:
                // One path is far less likely than all together, so their sum decides on a core.
                if (hmm_.free_ends &&
                    posteriors_.homologous < Scaled(kDecodersDoubt * hmm_.unrelated_prior))
                    return {columns_of(hmm_, Path{}, size_)};
                return trace(ForwardPass::kViterbi, 1);
            case kSamples:
                return trace(ForwardPass::kSum, options_.draws);
            case kConsensus:
                if (!job_.given.empty() && job_.given_reverse == placement_.strand.reverse)
                    return {decode_consensus(job_.given, size_)};
                return {decode_consensus(trace(ForwardPass::kSum, options_.draws), size_)};
            default:
                return job_.given;
        }
    }

    std::vector<std::string> trace(ForwardPass::Purpose purpose, int count) const {
        const Region region(hmm_, placement_.strand.pair);
        ForwardPass forward(region, placement_.adapted.band, purpose, runtime_);
        std::vector<std::string> alignments;
        for (Path& path : Traceback(forward, count, Random(options_.seed).fork(job_.number)).run())
            alignments.push_back(columns_of(hmm_, std::exchange(path, {}), size_));
        return alignments;
    }

    // Nothing is claimed where the band may have missed the alignment, or no path is possible.
    std::vector<bool> doubtful_antidiagonals() const {
        std::vector<bool> doubtful(size_.antidiagonal() + 1, posteriors_.total.is_zero());
        for (const AntidiagonalRange antidiagonals : placement_.adapted.uncovered)
            std::fill(doubtful.begin() + std::max<int64_t>(antidiagonals.begin, 0),
                      doubtful.begin() + std::min<int64_t>(antidiagonals.end, doubtful.size()),
                      true);
        return doubtful;
    }

    Columns rate(std::string states) {
        const std::vector<bool> doubtful = doubtful_antidiagonals();
        std::vector<float> posterior(states.size());
        job_.uncovered.clear();
        Point at{0, 0};
        auto match = posteriors_.matches.begin();
        for (size_t k = 0; k < states.size(); ++k) {
            const Point from = std::exchange(at, at + step_of(states[k]));
            if (doubtful[at.antidiagonal()]) {
                if (k == 0 || !doubtful[from.antidiagonal()]) job_.uncovered.push_back({from, at});
                job_.uncovered.back().end = at;
            } else if (states[k] == 'M') {
                while (match != posteriors_.matches.end() && comes_before(*match, at)) ++match;
                if (match != posteriors_.matches.end() && match->at == at)
                    posterior[k] = match->posterior;
            } else {
                posterior[k] = 1 - (states[k] == 'X' ? posteriors_.matched.x(at.i)
                                                     : posteriors_.matched.y(at.j));
            }
            posterior[k] = std::clamp(posterior[k], 0.0f, 1.0f);
        }
        return {std::move(states), std::move(posterior), {}};
    }

    void list_matrix() {
        const std::vector<bool> doubtful = doubtful_antidiagonals();
        for (const Match& match : posteriors_.matches)
            if (match.posterior > options_.matrix_above && !doubtful[match.at.antidiagonal()])
                job_.matrix.push_back({match.at, std::min(match.posterior, 1.0f)});
        std::stable_sort(job_.matrix.begin(), job_.matrix.end(),
                         [](const Match& a, const Match& b) { return a.at.i < b.at.i; });
    }

    // A second pass, now that the columns are known. It spends the posteriors.
    void add_state_posteriors(Columns& columns) {
        posteriors_ = {};
        CellSet cell_set(size_, std::move(placement_.adapted.band));
        cell_set.add(cells_along(columns.states, size_), {0, 0});
        columns.state_posterior =
            find_state_posteriors(Region(hmm_, placement_.strand.pair),
                                  std::move(cell_set).close(0), columns.states, runtime_);

        // An overhang has no lattice point of its own: it gets its base's chance of a partner.
        const size_t first = columns.states.find('M'), last = columns.states.rfind('M');
        for (size_t k = 0; k < columns.states.size(); ++k) {
            float* const chances = &columns.state_posterior[3 * k];
            const bool overhangs = hmm_.free_ends && (k < first || k > last);
            if (!overhangs && chances[0] + chances[1] + chances[2] > 0) continue;
            const char state = columns.states[k];
            const float sure = columns.posterior[k];
            chances[0] = state == 'M' ? sure : 1 - sure;
            chances[1] = state == 'M' ? (1 - sure) / 2 : state == 'X' ? sure : 0;
            chances[2] = state == 'M' ? (1 - sure) / 2 : state == 'Y' ? sure : 0;
        }
    }
};

inline void decode_batch(const RateCategories& rates, const DecodeOptions& options,
                         std::vector<DecodeJob>& jobs, Runtime& runtime) {
    runtime.for_each(jobs.size(), [&](size_t k) {
        blaming(k, [&] { Decoding(rates, options, jobs[k], runtime).run(); });
    });
}

}  // namespace cpalign
