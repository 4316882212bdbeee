// How well each base is predicted by those before it in its own sequence, with no homologue.
//
// Unrelated DNA shares CpG islands, AT-rich stretches and microsatellites. A null of one chain for
// the whole sequence would take them for homology. This null is a small HMM, as in tantan (Frith
// 2011), whose state says what predicts the next base:
//
//   - the model's background chain;
//   - a chain of the last few hundred bases;
//   - the base some places back, in a short tandem repeat of that period;
//   - the base one period back, in a minisatellite, whose period is tracked as it goes.
#pragma once

#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "bases.hpp"

namespace cpalign {

struct NullOptions {
    std::array<double, 20> background;  // [previous base, or none][base]
    double repeat_chance;               // the chance that a tandem repeat begins at a base

    bool operator==(const NullOptions& other) const {
        return background == other.background && repeat_chance == other.repeat_chance;
    }
};

// A first-order chain whose counts fade with their age.
class RecentChain {
   public:
    // Rows with few counts lean on the recent base frequencies.
    float chance(int previous, int base) const {
        const float frequency = (of_base_[base] + unit_) / (total_ + 4 * unit_);
        const float pseudo = kPseudoCounts * unit_;
        return (counts_[previous][base] + pseudo * frequency) / (after_[previous] + pseudo);
    }

    // In place of shrinking all the old counts, each new one is a little larger.
    void add(int previous, int base) {
        unit_ *= 1 / (1 - 1 / kMemory);
        counts_[previous][base] += unit_, after_[previous] += unit_;
        of_base_[base] += unit_, total_ += unit_;
        if (unit_ < 0x1p60f) return;
        for (auto& row : counts_)
            for (float& count : row) count /= unit_;
        for (float& count : after_) count /= unit_;
        for (float& count : of_base_) count /= unit_;
        total_ /= unit_, unit_ = 1;
    }

   private:
    // Bases: about the length of a CpG island's core, and enough for sixteen counts.
    static constexpr float kMemory = 200, kPseudoCounts = 8;

    float counts_[kNoBase + 1][4] = {}, after_[kNoBase + 1] = {}, of_base_[4] = {}, total_ = 0;
    float unit_ = 1;
};

// Follows the likeliest period of a minisatellite, also across indels. Where the last five bases
// have occurred before, that distance is proposed. It takes over if the last 16 bases match better
// at it than at the present period. Ambiguous bases are passed over.
class PeriodTracker {
   public:
    // The chance of this base in a minisatellite, where outside one it would be `plain`.
    float chance(int base, float plain) const {
        if (period_ == 0) return plain;
        const bool is_copy = int(ending_at(count_ + 1 - period_) % 4) == base;
        return kCopies * is_copy + (1 - kCopies) * plain;
    }

    void add(int base) {
        const uint32_t latest = 4 * ending_at(count_) + base;
        recent_[++count_ % recent_.size()] = latest;
        if (count_ < kWordLength) return;
        const uint32_t seen = std::exchange(last_seen_[latest % last_seen_.size()], count_);
        if (const uint32_t period = count_ - seen;
            seen && period <= kLongestPeriod &&
            (period_ == 0 || differences(period) < differences(period_)))
            period_ = period;
    }

   private:
    // Words are long enough to recur by chance only one time in ten within the longest period.
    static constexpr uint32_t kWordLength = 5, kLongestPeriod = 100;
    // The chance that a base copies the one a period back. At 0.15, the array in an SVA element
    // passes for a homologue of its own reverse. Real copies are far closer, but a null that knew
    // that would leave no evidence for two true alleles.
    static constexpr float kCopies = 0.3f;

    std::array<uint32_t, 1 << 2 * kWordLength> last_seen_{};  // by word: the count at its end
    std::array<uint32_t, 128> recent_{};  // a ring, by count: the last 16 bases, in two bits each
    uint32_t count_ = 0, period_ = 0;

    uint32_t ending_at(uint32_t count) const { return recent_[count % recent_.size()]; }

    int differences(uint32_t period) const {
        const uint32_t changed = ending_at(count_) ^ ending_at(count_ - period);
        return __builtin_popcount((changed | changed >> 1) & 0x55555555);
    }
};

// The chances of being in a minisatellite, and in a short tandem repeat of each period, four
// periods to a vector.
class RepeatStates {
   public:
    // One step of the forward algorithm. `entering` is the chance that a repeat begins here, and
    // `plain` that of the base outside one.
    void advance(int base, float entering, float plain) {
        const auto advance_kind = [&](Kind kind, Four* chances) {
            Four total = -Four{};
#pragma GCC unroll 4
            for (int group = 0; group < kind.groups; ++group) {
                const Four is_copy = kBits[places_of_[base] >> 4 * group & 0xF];
                total += chances[group] = (chances[group] * (1 - kind.ends) + entering / kStates) *
                                          (is_copy * kind.copies + (1 - kind.copies) * plain);
            }
            return (total[0] + total[2]) + (total[1] + total[3]);
        };
        in_minisatellite_ = (in_minisatellite_ * (1 - kPure.ends) + entering / kStates) *
                            tracker_.chance(base, plain);
        tracker_.add(base);
        in_pure_ = advance_kind(kPure, chances_) + in_minisatellite_;
        in_worn_ = advance_kind(kWorn, chances_ + kPure.groups);
    }

    float total() const { return in_pure_ + in_worn_; }
    float in_minisatellite() const { return in_minisatellite_; }
    // The chance that a repeat ends before the next base.
    float leaving() const { return in_pure_ * kPure.ends + in_worn_ * kWorn.ends; }

    void scale(float factor) {
        for (Four& chances : chances_) chances *= factor;
        in_minisatellite_ *= factor, in_pure_ *= factor, in_worn_ *= factor;
    }

    void remember(int base) {
        for (uint32_t& places : places_of_) places <<= 1;
        places_of_[base] |= 1;
    }

   private:
    typedef float Four __attribute__((vector_size(16)));
    struct Kind {
        int groups;
        float copies, ends;  // chances, for each base
    };
    // Pure repeats have periods up to 8, and worn (mutated) ones up to 16. Without the pure kind,
    // two unrelated microsatellites would still gain a sixth of a nat for each base that they
    // share.
    static constexpr Kind kPure{2, 0.995f, 0.01f}, kWorn{4, 0.8f, 0.03f};
    static constexpr int kGroups = kPure.groups + kWorn.groups, kStates = 4 * kGroups + 1;
    static constexpr Four kBits[16] = {{0, 0, 0, 0}, {1, 0, 0, 0}, {0, 1, 0, 0}, {1, 1, 0, 0},
                                       {0, 0, 1, 0}, {1, 0, 1, 0}, {0, 1, 1, 0}, {1, 1, 1, 0},
                                       {0, 0, 0, 1}, {1, 0, 0, 1}, {0, 1, 0, 1}, {1, 1, 0, 1},
                                       {0, 0, 1, 1}, {1, 0, 1, 1}, {0, 1, 1, 1}, {1, 1, 1, 1}};

    Four chances_[kGroups] = {};
    float in_minisatellite_ = 0;
    float in_pure_ = 0, in_worn_ = 0;  // sums; a minisatellite ends as a pure repeat does
    PeriodTracker tracker_;
    uint32_t places_of_[kNoBase + 1] = {};  // bit k: the base k + 1 places back is this one
};

// What the null says of one base, given those before it.
struct Prediction {
    float chance;
    float in_minisatellite;  // the chance that the base before it was in one
};

// Calls visit(index, prediction) for each base that is not ambiguous.
template <class Visit>
void predict_bases(const Bases& bases, const NullOptions& options, Visit visit) {
    // The chance, at each base, of switching between the background and the recent chain: about
    // once in a gene.
    constexpr float kSwitches = 5e-4f;
    constexpr float kRescaleBelow = 0x1p-60f;
    const float begins = options.repeat_chance;
    RecentChain recent;
    RepeatStates repeats;
    float by_background = 0.5f, by_recent = 0.5f, before = 1;
    int previous = kNoBase;
    for (size_t at = 0; at < bases.size(); ++at) {
        const int base = single_base(bases[at]);
        if (base != kNoBase) {
            const float background = options.background[4 * previous + base];
            const float recently = recent.chance(previous, base);
            const float entering = (by_background + by_recent) * begins;
            const float moved = (by_background - by_recent) * kSwitches;
            const float in_minisatellite = repeats.in_minisatellite() / before;
            const float returning = repeats.leaving() / 2;
            by_background = ((by_background - moved) * (1 - begins) + returning) * background;
            by_recent = ((by_recent + moved) * (1 - begins) + returning) * recently;
            repeats.advance(base, entering, recently);
            recent.add(previous, base);
            const float so_far = by_background + by_recent + repeats.total();
            visit(at, Prediction{so_far / std::exchange(before, so_far), in_minisatellite});
            if (so_far < kRescaleBelow) {
                by_background /= so_far, by_recent /= so_far, repeats.scale(1 / so_far);
                before = 1;
            }
        }
        repeats.remember(previous = base);
    }
}

// The geometric mean of the two strands' predictions, so that neither is favoured. But a
// minisatellite's first unit is known from one side only, and there that side counts alone.
// Otherwise the outer units would be worth more in a match, and a gap would surely avoid them.
inline float joined_chance(Prediction a, Prediction b) {
    const float mean = std::sqrt(a.chance * b.chance),
                lead = a.in_minisatellite - b.in_minisatellite;
    return mean + std::abs(lead) * ((lead > 0 ? a : b).chance - mean);
}

struct LocalNull {
    const NullOptions options;
    // For each base: its chance under the background, divided by that under this null. It is below
    // 1 where the base was predictable, and 1 for an ambiguity code.
    std::vector<float> weights;
    double log_gain = 0;  // of the whole sequence, over the background

    LocalNull(const Bases& bases, const NullOptions& with)
        : options(with), weights(bases.size(), 1) {
        std::vector<float> in_minisatellite(bases.size());
        predict_bases(bases, options, [&](size_t at, Prediction forward) {
            weights[at] = forward.chance, in_minisatellite[at] = forward.in_minisatellite;
        });
        predict_bases(reverse_complement(bases), options, [&](size_t from_end, Prediction back) {
            const size_t at = bases.size() - 1 - from_end;
            const float background =
                options.background[4 * base_before(bases, at + 1) + single_base(bases[at])];
            weights[at] = background / joined_chance({weights[at], in_minisatellite[at]}, back);
        });
        log_gain = log_gain_of(0, bases.size());
    }

    double log_gain_of(size_t begin, size_t end) const {
        double total = 0, product = 1;
        for (size_t at = begin; at < end; ++at)
            if (product *= weights[at]; product < 1e-100 || product > 1e100)
                total -= std::log(std::exchange(product, 1));
        return total - std::log(product);
    }
};

}  // namespace cpalign
