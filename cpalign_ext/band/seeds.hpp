// Seeds: gapless stretches of similarity that chance does not explain. They are shared k-mers,
// extended under an X-drop rule as in BLAST.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <optional>
#include <tuple>
#include <vector>

#include "base/runtime.hpp"
#include "base/sequence.hpp"
#include "tuning.hpp"

namespace cpalign {

struct Seed {
    Point begin{};
    int32_t length = 0;
    int32_t score = 0;  // half bits

    float score_per_base = float(score) / std::max(length, 1);  // as found, before any trimming

    Point end() const { return begin + length; }
    Box box() const { return {begin, end()}; }
    int32_t diagonal() const { return begin.diagonal(); }
};

using Seeds = std::vector<Seed>;

// Of those that begin at one point, only the longest stays. No tie is left to the sort, since
// standard libraries break ties differently.
inline void sort_seeds(Seeds& seeds) {
    std::sort(seeds.begin(), seeds.end(), [](const Seed& a, const Seed& b) {
        return std::tie(a.begin, b.length, b.score) < std::tie(b.begin, a.length, a.score);
    });
    const auto same = [](const Seed& a, const Seed& b) { return a.begin == b.begin; };
    seeds.erase(std::unique(seeds.begin(), seeds.end(), same), seeds.end());
}

inline int64_t total_score(const Seeds& seeds) {
    int64_t total = 0;
    for (const Seed& seed : seeds) total += seed.score;
    return total;
}

inline int column_score(uint8_t a, uint8_t b) {
    static constexpr auto scores = [] {
        std::array<int8_t, 256> table{};
        for (int x = 0; x < 16; ++x)
            for (int y = 0; y < 16; ++y) {
                const int p = single_base(x), q = single_base(y);
                table[16 * x + y] = p == kNoBase || q == kNoBase ? tuning::kAmbiguityScore
                                    : p == q                     ? tuning::kIdentityScore
                                    : (p ^ q) == 2               ? tuning::kTransitionScore
                                                                 : tuning::kTransversionScore;
            }
        return table;
    }();
    return scores[16 * a + b];
}

struct Extension {
    int32_t length = 0, score = 0;
};

// The best-scoring run of at most `limit` columns, reading both sequences in `direction`.
inline Extension extend(const uint8_t* a, const uint8_t* b, int32_t limit, int direction) {
    Extension best;
    for (int32_t k = 0, score = 0; k < limit && score > best.score - tuning::kXDrop; ++k)
        if ((score += column_score(a[direction * k], b[direction * k])) > best.score)
            best = {k + 1, score};
    return best;
}

// Keeps the seeds of `least_score`, and the weaker ones that have a neighbour nearly in line.
inline void keep_supported(Seeds& seeds, int32_t least_score) {
    std::vector<bool> supported(seeds.size());
    for (size_t a = 0; a < seeds.size(); ++a)
        for (size_t b = a + 1;
             b < seeds.size() && seeds[b].begin.i < seeds[a].end().i + tuning::kSupportReach; ++b)
            if (seeds[b].begin.i >= seeds[a].end().i &&
                std::abs(seeds[a].diagonal() - seeds[b].diagonal()) < tuning::kSupportDiagonals)
                supported[a] = supported[b] = true;
    size_t kept = 0;
    for (size_t k = 0; k < seeds.size(); ++k)
        if (supported[k] || seeds[k].score >= least_score) seeds[kept++] = seeds[k];
    seeds.resize(kept);
}

// One search of a box: the k-mers of one side, the query, are looked up in an index of the other.
class SeedSearch {
   public:
    SeedSearch(const SequencePair& pair, Box box, Runtime& runtime)
        : box_(box),
          x_(pair.x.data() + box.begin.i),
          y_(pair.y.data() + box.begin.j),
          runtime_(runtime),
          least_score_(2 * (std::log2(double(box.area())) + tuning::kSurpriseBits)),
          least_supported_(least_score_ - (box.area() > tuning::kSupportAboveArea
                                               ? 2 * tuning::kSupportBits
                                               : 0)) {}

    // Indexes the shorter side, which allows the smaller k. The seeds come sorted.
    Seeds run() && {
        const bool x_is_shorter = box_.size().i <= box_.size().j;
        return std::move(*this).run(KmerIndex(x_is_shorter ? x_ : y_, box_.shorter()),
                                    x_is_shorter);
    }

    // With an index of one whole side of the box.
    Seeds run(const KmerIndex& index, bool is_of_x) && {
        const int32_t length = is_of_x ? box_.size().j : box_.size().i;
        examined_.resize(size_t(4) << (31 - __builtin_clz(length | 1)));
        int32_t last_seeded = -tuning::kRescueSpacing, rescues_left = index.stride();
        index.for_each_kmer(is_of_x ? y_ : x_, length, [&](int32_t at, uint32_t kmer) {
            if (at < close_seed_end_ && at % tuning::kLookupStepInsideSeed != 0) return;
            int32_t places[tuning::kMostRescuedCopies];
            int copies = index.find(kmer, places, tuning::kMostCopies + 1);
            if (copies > tuning::kMostCopies) {
                if (at < last_seeded + tuning::kRescueSpacing) return;
                copies = index.find(kmer, places, tuning::kMostRescuedCopies);
                // A sampled index shows some copies at each of `stride` look-ups.
                if (--rescues_left == 0) rescues_left = index.stride(), last_seeded = at;
            } else if (copies > 0 && at < close_seed_end_) {
                last_seeded = at;
            }
            while (copies > 0) {
                const int32_t place = places[--copies];
                try_hit(is_of_x ? Point{place, at} : Point{at, place}, at);
            }
        });
        sort_seeds(seeds_);
        if (least_supported_ < least_score_) keep_supported(seeds_, least_score_);
        return std::move(seeds_);
    }

   private:
    // A cache of the diagonals that were last extended, so that none is extended twice.
    struct Examined {
        int32_t diagonal = 0, up_to_i = 0;
    };
    const Box box_;
    const uint8_t *const x_, *const y_;
    Runtime& runtime_;
    const int32_t least_score_, least_supported_;
    std::vector<Examined> examined_;
    Seeds seeds_;
    int32_t close_seed_end_ = 0;  // on the query
    uint32_t tries_ = 0;

    // `hit` holds the indices of the k-mer's last bases, of which `on_query` is one.
    void try_hit(Point hit, int32_t on_query) {
        constexpr uint32_t kTriesBetweenPolls = 4096;
        Examined& examined = examined_[hit.diagonal() & (examined_.size() - 1)];
        const int32_t done = examined.diagonal == hit.diagonal() ? examined.up_to_i : 0;
        if (hit.i < done) return;
        if (++tries_ % kTriesBetweenPolls == 0) runtime_.throw_if_stopped();
        const Point rest = box_.size() - hit - 1;
        const Extension back =
            extend(x_ + hit.i, y_ + hit.j, std::min(hit.i - done, hit.j) + 1, -1);
        const Extension on = extend(x_ + hit.i + 1, y_ + hit.j + 1, std::min(rest.i, rest.j), +1);
        examined = {hit.diagonal(), hit.i + 1 + on.length};
        const Seed seed{box_.begin + hit + (1 - back.length), back.length + on.length,
                        back.score + on.score};
        if (seed.score < least_supported_) return;
        seeds_.push_back(seed);
        if (seed.score >= least_score_ && seed.score_per_base > tuning::kCloseScore)
            close_seed_end_ = std::max(close_seed_end_, on_query + on.length);
    }
};

}  // namespace cpalign
