// Which rate categories a pair is likely to have.
//
// The likelihood of one alignment tells roughly. That will do if it has few edits. Otherwise the
// categories that it makes plausible are tried, by a forward pass each.
#pragma once

#include "lattice/posteriors.hpp"
#include "lattice/rate_categories.hpp"
#include "seed/seeds.hpp"

namespace cpalign {

// An alignment's differences and gaps, from its anchors or its likely matches, and the rates that
// they point to.
class AlignmentCounts {
   public:
    double matches = 0, differences = 0, gaps = 0;
    double edits = 0;     // gaps and mismatches, with those that may be miscalls
    double unpaired = 0;  // columns that the bases left over on both sequences could still make
    double doubt = 0;     // columns that are expected to be wrong

    // Category `rate` is used to weigh whether a mismatch is a miscall or a true difference.
    AlignmentCounts(const Seeds& anchors, const SequencePair& pair, Box window,
                    const RateCategories& rates, size_t rate)
        : AlignmentCounts(pair, window, rates, rate) {
        for (const Seed& anchor : anchors)
            for (int32_t k = 1; k <= anchor.length; ++k) add(anchor.begin + k);
        finish(window);
    }
    AlignmentCounts(const Posteriors& found, const SequencePair& pair, Box window,
                    const RateCategories& rates, size_t rate)
        : AlignmentCounts(pair, window, rates, rate) {
        for (const Match& match : found.matches)
            if (match.posterior > 0.5f) add(window.begin + match.at), doubt += 1 - match.posterior;
        finish(window);
    }

    // Whether the counts include stretches that are too diverged for the rate in use. Only a model
    // with a far regime aligns those.
    bool show_all() const { return matches > 0 && rates_.hmms[0].far_share > 0; }

    // Whether the alignment is also so long that no other rate could find enough to outweigh it.
    bool show_enough() const { return show_all() && matches > tuning::kShortTransposon; }

    // Whether the pair is so close that the counts alone can choose its rate. Doubt at poor calls
    // is not held against it, since no rate would remove that.
    bool is_settled() const {
        return differences + gaps + doubt + unpaired - guesses_ < tuning::kFewEvents && show_all();
    }

    // Where few bases have a likely partner, those that do are the closest, and understate the
    // rate. In that measure, each doubtful column is counted as one more difference or gap.
    size_t likeliest_with_hidden_edits() const {
        const double hidden = doubt * unpaired / (unpaired + matches + 1);
        return rates_.with_edits(rates_.divergences[likeliest()].edits() *
                                 (1 + hidden / (differences + gaps + 1)));
    }

    // The category if the unpaired bases made columns too, and were alike only by chance.
    size_t fastest() const {
        return rates_.with_edits((differences + gaps + kChanceDiffering * unpaired) /
                                 (matches + unpaired));
    }

    // The log of the category's prior weight times the likelihood of the alignment.
    double score(size_t rate) const { return scores_[rate]; }

    // The odds of all the categories together, over those of one.
    double all_over(size_t own) const {
        double total = 0;
        for (size_t rate = 0; rate < rates_.size(); ++rate)
            total += std::exp(score(rate) - score(own));
        return total;
    }

    size_t likeliest() const {
        return std::max_element(scores_.begin(), scores_.end()) - scores_.begin();
    }

   private:
    const SequencePair& pair_;
    const RateCategories& rates_;
    const double differing_;
    Point last_;
    std::vector<Edit> path_{{0, Edit::kEnd}};
    std::vector<double> scores_;
    double guesses_ = 0;  // calls of y that are expected not to have been read

    AlignmentCounts(const SequencePair& pair, Box window, const RateCategories& rates, size_t rate)
        : pair_(pair),
          rates_(rates),
          differing_(rates.divergences[rate].differing),
          last_(window.begin) {
        for (int32_t j = window.begin.j; j < window.end.j && pair.y.has_qualities(); ++j)
            guesses_ += std::min(miscall(pair.y, j + 1) / kChanceDiffering, 1.0f);
    }

    void add(Point at) {
        const Point skipped = at - last_ - 1;
        if (matches++ > 0 && skipped.i != skipped.j) ++gaps, add_edit(Edit::kGap);
        unpaired += std::min(skipped.i, skipped.j);
        if (!pair_.differs_at(last_ = at)) {
            ++path_.back().alike;
            return;
        }
        const float miscalled = miscall(pair_.x, at.i) + miscall(pair_.y, at.j);
        differences += miscalled ? differing_ / (differing_ + miscalled) : 1;
        add_edit(Edit::kDifference, miscalled);
    }

    void add_edit(Edit::Kind kind, float miscalled = 0) {
        path_.back() = {path_.back().alike, kind, miscalled}, ++edits;
        path_.push_back({0, Edit::kEnd});
    }

    void finish(Box window) {
        unpaired += Box{last_, window.end}.shorter();
        scores_ = rates_.log_weights;
        for (size_t rate = 0; rate < rates_.size() && rates_.size() > 1; ++rate)
            scores_[rate] += rates_.chains[rate].log_likelihood(path_);
    }

    float miscall(const Sequence& bases, int32_t position) const {
        return rates_.hmms[0].weighs_bases && bases.has_qualities()
                   ? bases.error_chance(position - 1) * rates_.hmms[0].miscall_share()
                   : 0;
    }
};

class RateTrials {
   public:
    // `first` was found under category `home`, on or near `band`.
    RateTrials(const RateCategories& rates, const SequencePair& pair, Box window, const Band& band,
               size_t home, const Posteriors& first, Runtime& runtime)
        : rates_(rates),
          pair_(pair),
          window_(window),
          band_(band),
          runtime_(runtime),
          home_(home),
          best_(home),
          log_odds_(rates.size(), NAN) {
        log_odds_[home] = first.homologous.log();
    }

    // Tries the categories that the first alignment makes plausible.
    void search(const AlignmentCounts& counts) {
        const double least = counts.score(counts.likeliest()) - tuning::kNegligibleRate;
        const size_t with_hidden = counts.likeliest_with_hidden_edits();
        for (size_t rate = 0; rate < rates_.size() && counts.matches > 0; ++rate)
            if (rate != home_ && (counts.score(rate) > least || rate == with_hidden)) climb(rate);

        // Under too slow a rate, a diverged stretch is left unaligned, and the counts miss it. So
        // one fast category is probed too: the fastest that could win by aligning the unpaired
        // bases.
        if (counts.show_enough()) return;
        size_t probe = 0;
        for (size_t rate = home_ + 2; rate < rates_.size(); ++rate)
            if (counts.score(rate) + counts.unpaired * rates_.divergences[rate].information >
                counts.score(home_))
                probe = rate;
        if (probe) climb(probe);
    }

    size_t best() const { return best_; }
    // The log of the category's odds times its prior weight; NaN if it was not tried.
    double score(size_t rate) const { return log_odds_[rate] + rates_.log_weights[rate]; }
    bool is_likely(double score_of_rate) const {
        return score_of_rate > score(best_) - tuning::kNegligibleRate;
    }

   private:
    const RateCategories& rates_;
    const SequencePair& pair_;
    const Box window_;
    const Band& band_;
    Runtime& runtime_;
    const size_t home_;
    size_t best_;
    std::vector<double> log_odds_;

    double log_odds(size_t rate) {
        if (std::isnan(log_odds_[rate])) {
            const Region region(rates_.hmms[rate], pair_, window_);
            log_odds_[rate] =
                ForwardPass(region, band_, ForwardPass::kTotalOnly, runtime_).homologous().log();
            if (score(rate) > score(best_)) best_ = rate;
        }
        return log_odds_[rate];
    }

    // Walks both ways, for as long as the odds rise or a further category could hold a share.
    void climb(size_t start) {
        if (log_odds(start) < std::max(log_odds(home_), 0.0) && !is_likely(score(start))) return;
        for (const int direction : {-1, +1})
            for (size_t rate = start + direction; rate < rates_.size(); rate += direction) {
                const double rise = log_odds(rate) - log_odds(rate - direction);
                double hope = -INFINITY, odds = log_odds(rate);  // if they fall no faster
                for (size_t next = rate + direction; next < rates_.size(); next += direction)
                    hope = std::max(hope, (odds += rise) + rates_.log_weights[next]);
                if (rise < 0 && !is_likely(hope)) break;
            }
    }
};

}  // namespace cpalign
