// Gapless seeds of a query anywhere on an indexed sequence, whatever their order.
#pragma once

#include <unordered_map>
#include <utility>
#include <vector>

#include "band/seeds.hpp"

namespace cpalign {

// Positions count from 0 on the forward strands. A reverse seed pairs its first base of the query
// with its last base of the target.
struct StrandedSeed {
    int32_t target, query, length;
    int32_t score;  // half bits
    int32_t reverse;

    int32_t query_end() const { return query + length; }
    // Constant along the seed, and growing with the bases of the target that a gap skips.
    int64_t diagonal() const {
        return reverse ? -int64_t(target) - length - query : target - query;
    }
};

class CopyIndex {
   public:
    CopyIndex(const uint8_t* bases, int32_t length)
        : k_(std::min(15, (bits_for(length) + 1) / 2 + 2)),
          bits_(bits_for(length)),
          last_(size_t(1) << bits_, -1),
          entries_(length) {
        for_each_kmer(bases, length, [&](int32_t at, uint32_t kmer) {
            entries_[at] = {kmer, std::exchange(last_[bucket(kmer)], at)};
        });
    }
    template <class Found>
    void search(const uint8_t* bases, int32_t length, bool repeats, Found found) const {
        for_each_kmer(bases, length, [&](int32_t at, uint32_t kmer) {
            int32_t copies[16], count = 0, entry = last_[bucket(kmer)];
            for (int probe = 0; entry >= 0 && probe < 16; ++probe, entry = entries_[entry].previous)
                if (entries_[entry].kmer == kmer) copies[count++] = entry;
            if (repeats || (entry < 0 && count <= 2))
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

class Target {
   public:
    explicit Target(Bases bases) : bases_(std::move(bases)), index_(bases_.data(), size()) {}

    // On both strands. `offset` is added to the positions on the query.
    void add_seeds(const Bases& query, int32_t offset, int32_t least_score, bool repeats,
                   std::vector<StrandedSeed>& seeds) const {
        const int32_t length = query.size();
        search(query, least_score, repeats, [&](Point at, int32_t bases, int32_t score) {
            seeds.push_back({at.i, offset + at.j, bases, score, false});
        });
        search(reverse_complement(query), least_score, repeats,
               [&](Point at, int32_t bases, int32_t score) {
                   seeds.push_back({at.i, offset + length - at.j - bases, bases, score, true});
               });
    }

   private:
    const Bases bases_;
    const CopyIndex index_;

    int32_t size() const { return bases_.size(); }

    template <class Found>
    void search(const Bases& query, int32_t least_score, bool repeats, Found found) const {
        // How far along the query each diagonal with a seed is examined. In a hash table, so that a
        // short query costs nothing in proportion to the target.
        std::unordered_map<int32_t, int32_t> examined;
        const int32_t length = query.size();
        const uint8_t *const x = bases_.data(), *const y = query.data();
        index_.search(y, length, repeats, [&](int32_t i, int32_t j) {
            const auto known = examined.find(i - j);
            const int32_t done = known == examined.end() ? 0 : known->second;
            if (j < done) return;
            const Extension back = extend(x + i, y + j, std::min(i, j - done) + 1, -1);
            const Extension on =
                extend(x + i + 1, y + j + 1, std::min(size() - i, length - j) - 1, +1);
            if (back.score + on.score < least_score) return;
            examined[i - j] = j + 1 + on.length;
            found({i + 1 - back.length, j + 1 - back.length}, back.length + on.length,
                  back.score + on.score);
        });
    }
};

}  // namespace cpalign
