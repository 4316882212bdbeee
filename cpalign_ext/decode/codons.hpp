// Maximum expected accuracy for coding DNA: gaps are whole codons, between codons.
//
// The result reads as slots of up to three columns, which cpalign/coding/codons.py relies on:
//
//     MMM                  two codons
//     XXX  YYY             a codon with no partner
//     MMX  MXM  MXX        y has lost bases of this codon; likewise x, with Y
//     X  XX  Y  YY         bases that fill no codon; they come last in their gap
//     M  MM  and so on     the sequences end inside a codon
//
// So a slot that starts with M takes three columns, and any other takes up to three of its kind.
#pragma once

#include <array>
#include <bitset>
#include <map>
#include <string>
#include <string_view>

#include "mea.hpp"

namespace cpalign {

// The reward for a base that is rightly left without a partner, where one with its right partner
// earns 1. It is lower because the model knows no codons, and opens gaps too readily in a gene.
constexpr float kLoneBaseWorth = 0.6f;
// The evidence in nats that a frameshift needs from the bases after it. If both sequences are open
// reading frames, it needs kIfIntact times as much.
constexpr float kFrameshiftNats = 7, kIfIntact = 2;
// A cap on that cost, in rightly paired bases: five codons of both sequences are always enough.
constexpr float kMostFrameshiftCost = 30;
// One or two bases that are left over are taken for a cut last codon, unless a frameshift would put
// more than one codon right.
constexpr float kCutCodonSaving = 8;
// Posteriors show a frameshift, but not which sequence has it. It goes to the one that leaves fewer
// stop codons. A tie goes to y, since x is usually the reference.
constexpr float kStopCost = 2, kFrameshiftInXSurcharge = 1.5f;

// Recognises stop codons without being told the genetic code. TAA, TAG and TGA each count as one,
// unless both sequences use it inside the frame in which they start.
class StopCodons {
   public:
    explicit StopCodons(const SequencePair& pair) {
        constexpr int kTaa = 48, kTag = 50, kTga = 56;
        stops_.set(kTaa).set(kTag).set(kTga);
        const Triplets in_x = used_in(pair.x), in_y = used_in(pair.y);
        stops_ &= ~(in_x & in_y);
        none_inside_ = (stops_ & (in_x | in_y)).none();
    }

    // Whether neither sequence, read from its start, meets one before its last codon.
    bool none_inside() const { return none_inside_; }

    // Whether the codon that follows `begin` bases is one.
    bool at(const Bases& bases, int32_t begin) const { return stops_[triplet(bases, begin)]; }

   private:
    static constexpr int kAmbiguous = 64;
    using Triplets = std::bitset<kAmbiguous + 1>;
    Triplets stops_;
    bool none_inside_;

    static int triplet(const Bases& bases, size_t begin) {
        int index = 0;
        for (size_t k = begin; k < begin + 3; ++k) {
            if (single_base(bases[k]) == kNoBase) return kAmbiguous;
            index = 4 * index + single_base(bases[k]);
        }
        return index;
    }

    // The triplets that a sequence uses in its first frame, not counting its last codon.
    static Triplets used_in(const Bases& bases) {
        Triplets used;
        for (size_t begin = 0; begin + 6 <= bases.size(); begin += 3)
            used.set(triplet(bases, begin));
        return used;
    }
};

// What columns add to the expected number of bases that are right, over leaving them all unmatched.
class ColumnGains {
   public:
    ColumnGains(const std::vector<Match>& matches, const BaseMass& matched, Point size, float core)
        : by_x_(matches), matched_(matched), core_(core), starts_(size.i + 2) {
        for (const Match& match : matches) ++starts_[match.at.i + 1];
        for (size_t i = 1; i < starts_.size(); ++i) starts_[i] += starts_[i - 1];
    }

    // Calls `visit(j)` for each listed partner of base i of x.
    template <class Visit>
    void for_each_partner(int32_t i, Visit visit) const {
        for (size_t k = starts_[i]; k < starts_[i + 1]; ++k) visit(by_x_[k].at.j);
    }

    // The gain of these columns, placed after the lattice point `at`.
    float of(std::string_view columns, Point at) const {
        float gain = 0;
        for (const char column : columns) {
            at = at + step_of(column);
            if (column != 'M') continue;
            const float alone = 2 - core_ * (matched_.x(at.i) + matched_.y(at.j));
            gain += 2 * core_ * posterior(at) - kLoneBaseWorth * alone;
        }
        return gain;
    }

   private:
    const std::vector<Match>& by_x_;  // sorted by i, then by j
    const BaseMass& matched_;
    const float core_;
    std::vector<size_t> starts_;  // of each base of x in `by_x_`

    float posterior(Point at) const {
        const auto end = by_x_.begin() + starts_[at.i + 1];
        const auto found =
            std::partition_point(by_x_.begin() + starts_[at.i], end,
                                 [&](const Match& each) { return each.at.j < at.j; });
        return found != end && found->at.j == at.j ? found->posterior : 0;
    }
};

// The heaviest chain of paired codons. A codon may begin at any base, so a lattice point is in one
// of nine pairs of frames, and a chain pays for each frame that it changes.
class CodonChains {
   public:
    // A match column is worth `information` nats, on average.
    CodonChains(const ColumnGains& gains, const SequencePair& pair, double information)
        : size_(pair.whole().size()),
          least_cost_(std::min<double>(2 * kFrameshiftNats / std::max(information, 1e-3),
                                       kMostFrameshiftCost)) {
        const StopCodons stops(pair);
        const bool are_intact = frames_of(size_) == 0 && stops.none_inside();
        const float frameshift_cost = least_cost_ * (are_intact ? kIfIntact : 1);
        frontiers_[frames_of({0, 0})][0] = {kNone, 0};
        size_t finished = 0;
        for (int32_t i = 0; i + 3 <= size_.i; ++i) {
            for (; finished < links_.size() && links_[finished].begin.i + 3 <= i; ++finished)
                offer(finished);
            for (const int32_t j : partner_codons(gains, i)) {
                const float gain = gains.of("MMM", {i, j});
                if (gain <= 0) continue;
                const Chain before = best_before({i, j}, frameshift_cost);
                const int stop_count = stops.at(pair.x, i) + stops.at(pair.y, j);
                // A stop may only cancel the gain: it must not unpair the codons that hold it.
                const float worth = std::max(gain - kStopCost * stop_count, gain / 100);
                links_.push_back({{i, j}, before.link, before.weight + worth});
            }
        }
        while (finished < links_.size()) offer(finished++);
    }

    // The lattice points at which its codons begin, in order.
    std::vector<Point> heaviest() const {
        std::vector<Point> begins;
        for (int32_t k = best_before(size_, least_cost_ - kCutCodonSaving).link; k != kNone;
             k = links_[k].previous)
            begins.push_back(links_[k].begin);
        return {begins.rbegin(), begins.rend()};
    }

   private:
    static constexpr int32_t kNone = -1;
    struct Link {
        Point begin;
        int32_t previous;
        double weight;  // of the chain that it ends
    };
    struct Chain {
        int32_t link;
        double weight;
    };
    const Point size_;
    const float least_cost_;  // of a frameshift, in bases with their right partner
    std::vector<Link> links_;
    // For each pair of frames, by the j at which they end: the chains worth extending, which are
    // further along y only if heavier.
    std::array<std::map<int32_t, Chain>, 9> frontiers_;

    static int frames_of(Point at) { return at.i % 3 * 3 + at.j % 3; }

    // Where in y a codon may begin that pairs with the one after i bases of x.
    std::vector<int32_t> partner_codons(const ColumnGains& gains, int32_t i) const {
        std::vector<int32_t> begins;
        for (int32_t place = 1; place <= 3; ++place)
            gains.for_each_partner(i + place, [&](int32_t j) {
                if (j >= place && j - place + 3 <= size_.j) begins.push_back(j - place);
            });
        std::sort(begins.begin(), begins.end());
        begins.erase(std::unique(begins.begin(), begins.end()), begins.end());
        return begins;
    }

    void offer(int32_t link) {
        const auto [begin, previous, weight] = links_[link];
        auto& frontier = frontiers_[frames_of(begin)];
        auto next = frontier.upper_bound(begin.j + 3);
        if (next != frontier.begin() && std::prev(next)->second.weight >= weight) return;
        while (next != frontier.end() && next->second.weight <= weight) next = frontier.erase(next);
        frontier.insert_or_assign(next, begin.j + 3, Chain{link, weight});
    }

    // The best chain that ends before `at`. It pays `cost` for each sequence whose frame changes
    // there.
    Chain best_before(Point at, float cost) const {
        Chain best{kNone, -INFINITY};
        for (int frames = 0; frames < 9; ++frames) {
            const auto next = frontiers_[frames].upper_bound(at.j);
            if (next == frontiers_[frames].begin()) continue;
            Chain chain = std::prev(next)->second;
            if (frames / 3 != at.i % 3) chain.weight -= cost + kFrameshiftInXSurcharge;
            if (frames % 3 != at.j % 3) chain.weight -= cost;
            if (chain.weight > best.weight) best = chain;
        }
        return best;
    }
};

// The columns of a box between two paired codons, or at an end: gaps, and at one of its corners
// perhaps a broken codon against its partner.
inline std::string columns_between(Box box, bool is_last, const ColumnGains& gains) {
    const Point size = box.size(), spare{size.i % 3, size.j % 3};
    const auto gaps = [](Point bases) {
        return std::string(bases.i, 'X') + std::string(bases.j, 'Y');
    };
    std::string best = gaps(size);
    if (spare == Point{0, 0}) return best;

    float best_gain = 0;
    for (const std::string slot :
         {"MMX", "MXM", "MXX", "MMY", "MYM", "MYY", "MM", "MX", "MY", "M"}) {
        Point rest = size;
        for (const char column : slot) rest = rest - step_of(column);
        if (rest.i < 0 || rest.j < 0 || rest.i % 3 || rest.j % 3) continue;
        if (slot.size() < 3 && !is_last) continue;
        if (const float gain = gains.of(slot, box.begin + rest); gain > best_gain)
            best = gaps(rest) + slot, best_gain = gain;
        if (const float gain = gains.of(slot, box.begin); gain > best_gain && slot.size() == 3)
            best = slot + gaps(rest), best_gain = gain;
    }
    return best;
}

inline std::string decode_codons(const std::vector<Match>& matches, const BaseMass& matched,
                                 const SequencePair& pair, float core, double information) {
    const Point size = pair.whole().size();
    const ColumnGains gains(matches, matched, size, core);
    std::string columns;
    Point at{0, 0};
    for (const Point begin : CodonChains(gains, pair, information).heaviest()) {
        columns += columns_between({at, begin}, false, gains) + "MMM";
        at = begin + Point{3, 3};
    }
    return columns + columns_between({at, size}, true, gains);
}

// Unpairs two codons if any of their three columns is less likely than `least`.
inline std::string without_doubtful_codons(const std::string& columns,
                                           const std::vector<float>& posterior, float least) {
    std::string kept;
    for (size_t k = 0; k < columns.size();) {
        const std::string slot = columns.substr(k, columns[k] == 'M' ? 3 : 1);
        if (slot == "MMM" &&
            !(posterior[k] >= least && posterior[k + 1] >= least && posterior[k + 2] >= least))
            // The new gaps must not merge with the gap before them, whose last bases may fill no
            // codon.
            kept += !kept.empty() && kept.back() == 'X' ? "YYYXXX" : "XXXYYY";
        else
            kept += slot;
        k += slot.size();
    }
    return kept;
}

}  // namespace cpalign
