// Chooses one copy where a stretch fits several equally well.
//
// With three copies, each base has the same low posterior at each, and maximum expected accuracy
// hops among them; with five it pairs nothing. That gets the most bases right, but is no alignment.
// So a stretch whose bases surely have partners, but no likely one, is decoded by Viterbi.
#pragma once

#include "mea.hpp"
#include "traceback.hpp"

namespace cpalign {

// A base is *torn* if it has a partner with the first chance, and no one partner with the second.
constexpr float kSurelyPartnered = 0.9f, kLikelyPartner = 0.6f;
// Shorter runs of torn bases are the ordinary doubt about where a gap stands.
constexpr int32_t kLeastTornBases = 18;

// Whether a box with no likely match holds a run of torn bases.
inline bool is_torn(Box box, const BaseMass& matched) {
    for (const Axis axis : {&Point::i, &Point::j})
        for (int32_t position = box.begin.*axis + 1, run = 0; position <= box.end.*axis; ++position)
            if ((run = matched.on(axis, position) > kSurelyPartnered ? run + 1 : 0) >=
                kLeastTornBases)
                return true;
    return false;
}

// The boxes between likely matches that hold a run of torn bases, each with the matches that end
// it.
inline std::vector<Box> torn_boxes(const Posteriors& found, Point size) {
    std::vector<Box> boxes;
    Point last{0, 0};
    const auto look_up_to = [&](Point end, Point past) {
        if (const Box box{last, end};
            box.longer() >= kLeastTornBases && is_torn(box, found.matched))
            boxes.push_back({last, past});
        last = past;
    };
    for (const Match& match : found.matches)
        if (match.posterior > kLikelyPartner) look_up_to(match.at - 1, match.at);
    look_up_to(size, size);
    return boxes;
}

// Whether these columns pair true copies: well over half identical, with gaps counting against
// them. Bases are also torn in very diverged DNA, where the Viterbi path is a poor answer.
inline bool is_a_copy(const Columns& columns, const Outline& region) {
    constexpr int kDifferenceCost = 2, kGapCost = 4;  // in identical bases
    int score = 0, matches = 0;
    Point at = region.box.begin + columns.begin;
    for (size_t k = 0; k < columns.states.size(); ++k) {
        at = at + step_of(columns.states[k]);
        if (columns.states[k] != 'M') continue;
        score += region.pair.differs_at(at) ? -kDifferenceCost : 1;
        if (matches++ > 0 && columns.states[k - 1] != 'M') score -= kGapCost;
    }
    return score >= std::max(kLeastTornBases - kGapCost, matches / 5);
}

// The columns that `decode_mea` gave, with the torn boxes redone. All are relative to the region.
inline Columns with_one_copy(const Columns& columns, const std::vector<Box>& boxes,
                             const Outline& region, const Band& band, Runtime& runtime) {
    std::vector<Point> matches;
    Point at = columns.begin;
    auto state = columns.states.begin();
    const auto keep_up_to = [&](Point end) {
        for (; state != columns.states.end(); ++state) {
            const Point next = at + step_of(*state);
            if (*state == 'M' && !leads_to(next, end)) return;
            if (at = next; *state == 'M' && (matches.empty() || leads_to(matches.back() + 1, at)))
                matches.push_back(at);
        }
    };
    for (const Box box : boxes) {
        const Region part(region.part(box));
        const Band inside = band.within(box);
        ForwardPass forward(part, inside, ForwardPass::kViterbi, runtime);
        const Columns best =
            Traceback(forward, 1, Random(0)).run()[0].columns(region.hmm, box.begin);
        if (!is_a_copy(best, region)) continue;

        keep_up_to(box.begin);
        const size_t before = matches.size();
        keep_up_to(box.end);
        matches.resize(before);
        Point along = best.begin;
        for (const char column : best.states)
            if (along = along + step_of(column); column == 'M') matches.push_back(along);
    }
    keep_up_to(region.size());
    return columns_through(matches);
}

}  // namespace cpalign
