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
#include "base/tuning.hpp"

namespace cpalign {

struct Seed {
    Point begin{};
    int32_t length = 0;
    int32_t score = 0;  // half bits

    // The score of each base as the seed was found, before it was trimmed or cut into fragments.
    float score_per_base = float(score) / std::max(length, 1);
    bool is_rescued = false;  // found by a k-mer that has many copies
    bool is_scanned = false;  // found by the scan: it marks weak homology nearby

    Point end() const { return begin + length; }
    Box box() const { return {begin, end()}; }
    int32_t diagonal() const { return begin.diagonal(); }
};

using Seeds = std::vector<Seed>;

// Sorts by start, and keeps only the longest of the seeds that share one. The order has no ties,
// since standard libraries break those differently.
inline void sort_seeds(Seeds& seeds) {
    std::sort(seeds.begin(), seeds.end(), [](const Seed& a, const Seed& b) {
        return std::tie(a.begin, b.length, b.score, a.is_rescued) <
               std::tie(b.begin, a.length, a.score, b.is_rescued);
    });
    const auto same = [](const Seed& a, const Seed& b) { return a.begin == b.begin; };
    seeds.erase(std::unique(seeds.begin(), seeds.end(), same), seeds.end());
}

inline void merge_seeds(const Seeds& more, Seeds& seeds) {
    if (more.empty()) return;
    seeds.insert(seeds.end(), more.begin(), more.end());
    sort_seeds(seeds);
}

inline int64_t total_score(const Seeds& seeds) {
    int64_t total = 0;
    for (const Seed& seed : seeds) total += seed.score;
    return total;
}

inline int64_t total_length(const Seeds& seeds) {
    int64_t total = 0;
    for (const Seed& seed : seeds) total += seed.length;
    return total;
}

// The mean score of a base in these seeds.
inline double mean_score(const Seeds& seeds) {
    double score = 0;
    for (const Seed& seed : seeds) score += seed.score_per_base * seed.length;
    return score / std::max<int64_t>(total_length(seeds), 1);
}

// The seed without its start, where that lies before `point` on either sequence.
inline Seed after(Point point, Seed seed) {
    const int32_t cut = std::max({point.i - seed.begin.i, point.j - seed.begin.j, 0});
    if (cut == 0) return seed;
    seed.score = int64_t(seed.score) * (seed.length - cut) / seed.length;
    seed.begin = seed.begin + cut, seed.length -= cut;
    return seed;
}

// The parts of some sorted seeds that lie in a box.
inline Seeds seeds_inside(const Seeds& seeds, Box box) {
    auto next = std::partition_point(seeds.begin(), seeds.end(), [&](const Seed& seed) {
        return seed.begin.i + 2 * tuning::kFragmentLength <= box.begin.i;
    });
    Seeds inside;
    for (; next != seeds.end() && next->begin.i < box.end.i; ++next) {
        Seed seed = after(box.begin, *next);
        const Point over = seed.end() - box.end;
        const int32_t length = seed.length - std::max({over.i, over.j, 0});
        if (length <= 0) continue;
        seed.score = int64_t(seed.score) * length / seed.length, seed.length = length;
        inside.push_back(seed);
    }
    sort_seeds(inside);
    return inside;
}

inline int column_score(uint8_t a, uint8_t b) {
    static constexpr auto scores = [] {
        std::array<int8_t, 256> table{};
        for (int x = 0; x < 16; ++x)
            for (int y = 0; y < 16; ++y) {
                const int p = single_base(x), q = single_base(y);
                // An ambiguity code counts as a transition.
                const bool is_transition = p == kNoBase || q == kNoBase || (p ^ q) == 2;
                table[16 * x + y] = is_transition ? tuning::kTransitionScore
                                    : p == q      ? tuning::kIdentityScore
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

// The best gapless stretch, within a box, around the column of the bases with these indices.
inline Seed seed_through(const SequencePair& pair, Box box, Point hit) {
    const uint8_t *const x = pair.x.data() + hit.i, *const y = pair.y.data() + hit.j;
    const Extension back = extend(x, y, Box{box.begin, hit}.shorter() + 1, -1);
    const Extension on = extend(x + 1, y + 1, Box{hit + 1, box.end}.shorter(), +1);
    return {hit + (1 - back.length), back.length + on.length, back.score + on.score};
}

// A long seed goes in as fragments, each with its own score. In a tandem array, every copy's
// diagonal gives a seed as long as the array, and a chain must be able to change between them.
inline void add_in_fragments(const SequencePair& pair, const Seed& whole, Seeds& seeds) {
    Seed rest = whole;
    while (rest.length >= 2 * tuning::kFragmentLength) {
        Seed& fragment = seeds.emplace_back(rest);
        fragment.length = tuning::kFragmentLength, fragment.score = 0;
        for (Point at = rest.begin; at.i < fragment.end().i; at = at + 1)
            fragment.score += column_score(pair.x[at.i], pair.y[at.j]);
        rest.begin = fragment.end(), rest.length -= fragment.length, rest.score -= fragment.score;
    }
    seeds.push_back(rest);
}

inline bool is_lopsided(Box box) {
    return box.longer() > int64_t(tuning::kLopsided) * box.shorter();
}

// Whether y is a read so short that it may lie within one transposon of x.
inline bool is_short_read(Box whole) {
    return is_lopsided(whole) && whole.end.j < tuning::kShortTransposon;
}

// The score that chance is unlikely to reach in a box of this size.
inline int32_t least_seed_score(Box box) {
    return 2 * std::log2(double(box.area())) + tuning::kSurprise;
}

// One search of a box: the k-mers of one side, the query, are looked up in an index of the other.
class SeedSearch {
   public:
    // A seed must score `excess` more than one that chance just fails to explain.
    SeedSearch(const SequencePair& pair, Box box, Runtime& runtime, int32_t excess = 0)
        : pair_(pair),
          box_(box),
          x_(pair.x.data() + box.begin.i),
          y_(pair.y.data() + box.begin.j),
          runtime_(runtime),
          least_score_(least_seed_score(box) + excess) {}

    // Indexes the shorter side, which allows the smaller k. The seeds come sorted.
    Seeds run() && {
        const bool x_is_shorter = box_.size().i <= box_.size().j;
        return std::move(*this).run(KmerIndex(x_is_shorter ? x_ : y_, box_.shorter()),
                                    x_is_shorter);
    }

    // Searches with an index of one whole side of the box. A read has few k-mers with which to find
    // its own copy of a repeat, so it allows more copies; a short one also looks up all its k-mers.
    Seeds run(const KmerIndex& index, bool is_of_x, bool is_read = false) && {
        const int most_copies = is_read ? tuning::kMostReadCopies : tuning::kMostCopies;
        const bool skips = !(is_read && is_short_read(box_));
        const int32_t length = is_of_x ? box_.size().j : box_.size().i;
        examined_.resize(size_t(4) << (31 - __builtin_clz(box_.shorter() | 1)));
        int32_t last_seeded = -tuning::kMostReadCopies;
        index.for_each_query(is_of_x ? y_ : x_, length, [&](int32_t at, uint32_t kmer) {
            if (at < close_seed_end_ && skips && at % tuning::kLookupStepInsideSeed != 0) return;
            int32_t places[tuning::kMostReadCopies + 1];
            int copies = index.find(kmer, places, most_copies + 1);
            is_rescuing_ = copies > most_copies;
            if (is_rescuing_) {
                if (at < last_seeded + tuning::kMostReadCopies) return;
                copies = index.find(kmer, places, tuning::kMostReadCopies);
                last_seeded = at;
            } else if (copies > 0 && at < close_seed_end_) {
                last_seeded = at;
            }
            while (copies > 0) {
                const int32_t place = places[--copies];
                try_hit(is_of_x ? Point{place, at} : Point{at, place}, at);
            }
        });
        sort_seeds(seeds_);
        return std::move(seeds_);
    }

   private:
    // A cache of the diagonals that were last extended, so that none is extended twice.
    struct Examined {
        int32_t diagonal = 0, up_to_i = 0;
    };
    const SequencePair& pair_;
    const Box box_;
    const uint8_t *const x_, *const y_;
    Runtime& runtime_;
    const int32_t least_score_;
    std::vector<Examined> examined_;
    Seeds seeds_;
    int32_t close_seed_end_ = 0;  // on the query
    uint32_t tries_ = 0;
    bool is_rescuing_ = false;

    // `hit` holds the indices of the k-mer's last bases, of which `on_query` is one.
    void try_hit(Point hit, int32_t on_query) {
        Examined& examined = examined_[hit.diagonal() & (examined_.size() - 1)];
        const int32_t done = examined.diagonal == hit.diagonal() ? examined.up_to_i : 0;
        if (hit.i < done) return;
        if (++tries_ % kStepsBetweenPolls == 0) runtime_.throw_if_stopped();
        Seed seed = seed_through(pair_, {box_.begin + Point{done, 0}, box_.end}, box_.begin + hit);
        const int32_t onwards = seed.end().i - box_.begin.i - hit.i;
        examined = {hit.diagonal(), hit.i + onwards};
        if (seed.score < least_score_) return;
        seed.is_rescued = is_rescuing_;
        add_in_fragments(pair_, seed, seeds_);
        if (seed.score_per_base > tuning::kCloseScore)
            close_seed_end_ = std::max(close_seed_end_, on_query + onwards - 1);
    }
};

}  // namespace cpalign
