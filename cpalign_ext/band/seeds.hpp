// Gapless stretches of similarity that chance does not explain, found from shared k-mers.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <utility>
#include <vector>

#include "base/sequence.hpp"

namespace cpalign {

struct Anchor {
    Point begin;
    int32_t length;
    int32_t score;  // half bits

    float score_per_base = float(score) / std::max(length, 1);  // as found, before any trimming

    Point end() const { return begin + Point{length, length}; }
    int32_t diagonal() const { return begin.i - begin.j; }
};

inline bool starts_before(const Anchor& a, const Anchor& b) {
    return std::pair(a.begin.i, a.begin.j) < std::pair(b.begin.i, b.begin.j);
}

inline int64_t total_score(const std::vector<Anchor>& anchors) {
    int64_t total = 0;
    for (const Anchor& anchor : anchors) total += anchor.score;
    return total;
}

// Log-odds, in half bits, of DNA that is 75% identical and prefers transitions.
inline int column_score(uint8_t a, uint8_t b) {
    static constexpr auto scores = [] {
        std::array<int8_t, 256> table{};
        for (int x = 0; x < 16; ++x)
            for (int y = 0; y < 16; ++y) {
                const int p = single_base(x), q = single_base(y);
                table[16 * x + y] = p == kNoBase || q == kNoBase ? -2
                                    : p == q                     ? 3
                                    : (p ^ q) == 2               ? -2
                                                                 : -5;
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
    constexpr int kXDrop = 20;
    Extension best;
    for (int32_t k = 0, score = 0; k < limit && score > best.score - kXDrop; ++k)
        if ((score += column_score(a[direction * k], b[direction * k])) > best.score)
            best = {k + 1, score};
    return best;
}

// Where each k-mer of a stretch ends, by hash.
class KmerIndex {
   public:
    // Longer k-mers in a longer stretch: at most one look-up in 16 then finds a k-mer by chance.
    KmerIndex(const uint8_t* bases, int32_t length)
        : k_(std::min(15, (bits_for(length) + 1) / 2 + 2)),
          bits_(bits_for(length)),
          last_(size_t(1) << bits_, -1),
          entries_(length) {
        for_each_kmer(bases, length, [&](int32_t at, uint32_t kmer) {
            entries_[at] = {kmer, std::exchange(last_[bucket(kmer)], at)};
        });
    }

    // Calls found(position in the index, position in `bases`) for each shared k-mer that is no
    // repeat. A repeat is left to a later search in a smaller box, where it may be unique.
    template <class Found>
    void search(const uint8_t* bases, int32_t length, Found found) const {
        constexpr int kMostCopies = 4, kMostProbes = 16;
        for_each_kmer(bases, length, [&](int32_t at, uint32_t kmer) {
            int32_t copies[kMostProbes], count = 0, entry = last_[bucket(kmer)];
            for (int probe = 0; entry >= 0 && probe < kMostProbes;
                 ++probe, entry = entries_[entry].previous)
                if (entries_[entry].kmer == kmer) copies[count++] = entry;
            if (entry < 0 && count <= kMostCopies)
                while (count > 0) found(copies[--count], at);
        });
    }

   private:
    struct Entry {
        uint32_t kmer;
        int32_t previous;
    };
    const int k_, bits_;
    std::vector<int32_t> last_;
    std::vector<Entry> entries_;

    static int bits_for(int32_t length) { return 32 - __builtin_clz(length | 1); }
    uint32_t bucket(uint32_t kmer) const { return kmer * 0x9E3779B1u >> (32 - bits_); }

    template <class Visit>
    void for_each_kmer(const uint8_t* bases, int32_t length, Visit visit) const {
        const uint32_t mask = (1u << 2 * k_) - 1;
        uint32_t kmer = 0;
        for (int32_t at = 0, run = 0; at < length; ++at) {
            const int base = single_base(bases[at]);
            run = base == kNoBase ? 0 : run + 1;
            kmer = (kmer << 2 | (base & 3)) & mask;
            if (run >= k_) visit(at, kmer);
        }
    }
};

// Keeps the seeds of `least_score`, and the weaker ones that have a neighbour nearly in line: in
// diverged DNA, gaps cut every seed short.
inline void keep_supported(std::vector<Anchor>& seeds, int32_t least_score) {
    constexpr int32_t kNear = 300, kInLine = 40;
    std::sort(seeds.begin(), seeds.end(), starts_before);
    std::vector<bool> supported(seeds.size());
    for (size_t a = 0; a < seeds.size(); ++a)
        for (size_t b = a + 1; b < seeds.size() && seeds[b].begin.i < seeds[a].end().i + kNear; ++b)
            if (seeds[b].begin.i >= seeds[a].end().i &&
                std::abs(seeds[a].diagonal() - seeds[b].diagonal()) < kInLine)
                supported[a] = supported[b] = true;
    size_t kept = 0;
    for (size_t k = 0; k < seeds.size(); ++k)
        if (supported[k] || seeds[k].score >= least_score) seeds[kept++] = seeds[k];
    seeds.resize(kept);
}

// Sorted by `starts_before`.
template <class Poll>
std::vector<Anchor> find_seeds(const SequencePair& pair, Box box, Poll poll) {
    // A smaller box is better filled than split on weak seeds.
    constexpr int64_t kLargeArea = 1 << 24;
    constexpr int kSupportBits = 13;  // what a neighbour in line is worth
    constexpr int kSurpriseBits = 4;  // beyond the best that chance gives in a box of this size
    const int32_t least_score = 2 * (std::log2(double(box.area())) + kSurpriseBits);
    const int32_t least_supported = least_score - (box.area() > kLargeArea ? 2 * kSupportBits : 0);
    const Point size = box.size();
    const uint8_t *const x = pair.x.data() + box.begin.i, *const y = pair.y.data() + box.begin.j;

    std::vector<Anchor> seeds;
    std::vector<int32_t> examined(size.antidiagonal() + 1);  // on each diagonal, up to this i
    uint32_t tries = 0;
    const auto try_hit = [&](int32_t i, int32_t j) {
        int32_t& done = examined[i - j + size.j];
        if (i < done) return;
        if (++tries % 4096 == 0) poll();
        const Extension back = extend(x + i, y + j, std::min(i - done, j) + 1, -1);
        const Extension on = extend(x + i + 1, y + j + 1, std::min(size.i - i, size.j - j) - 1, +1);
        done = i + 1 + on.length;
        const Point begin{i + 1 - back.length, j + 1 - back.length};
        if (back.score + on.score >= least_supported)
            seeds.push_back({box.begin + begin, back.length + on.length, back.score + on.score});
    };
    if (size.i <= size.j) {
        KmerIndex(x, size.i).search(y, size.j, try_hit);
    } else {
        KmerIndex(y, size.j).search(x, size.i, [&](int32_t j, int32_t i) { try_hit(i, j); });
    }
    keep_supported(seeds, least_score);
    return seeds;
}

}  // namespace cpalign
