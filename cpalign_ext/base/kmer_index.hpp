// Where each k-mer of a sequence occurs.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "bases.hpp"

namespace cpalign {

// A hash table with chaining. A k-mer's position is that of its last base, from 0.
class KmerIndex {
   public:
    // The longer the sequence, the larger k: at most one look-up in 16 then succeeds by chance.
    KmerIndex(const uint8_t* bases, int32_t length)
        : k_(std::min(kLargestK, (bits_for(length) + 1) / 2 + 2)),
          stride_(std::min(kLargestStride, 1 + length / kDenseLength)),
          bits_(bits_for(length < kCachedLength ? 8 * length : length / stride_)),
          last_(size_t(1) << bits_, -1),
          entries_(length / stride_ + 1) {
        int32_t entry = 0;
        for_each_kmer(bases, length, [&](int32_t at, uint32_t kmer) {
            while (entry * stride_ < at) ++entry;
            if (entry * stride_ == at)
                entries_[entry] = {kmer, std::exchange(last_[bucket(kmer)], entry)};
        });
    }

    int32_t k() const { return k_; }
    // Only every so many positions are indexed.
    int32_t stride() const { return stride_; }

    // Calls visit(position, k-mer) for each k-mer without an ambiguity code.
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

    // As `for_each_kmer`, for k-mers that will be looked up; some that the index lacks are skipped.
    // A genome's index does not fit the cache, so their buckets are prefetched, and the first two
    // entries of each.
    template <class Visit>
    void for_each_query(const uint8_t* bases, int32_t length, Visit visit) const {
        if (entries_.size() <= kCachedLength)
            return for_each_kmer(bases, length, [&](int32_t at, uint32_t kmer) {
                if (last_[bucket(kmer)] >= 0) visit(at, kmer);
            });
        constexpr int kAhead = 32;
        std::pair<int32_t, uint32_t> waiting[kAhead];
        int count = 0;
        const auto visit_waiting = [&] {
            const Entry* firsts[kAhead];
            for (int k = 0; k < count; ++k)
                __builtin_prefetch(firsts[k] =
                                       &entries_[std::max(last_[bucket(waiting[k].second)], 0)]);
            for (int k = 0; k < count; ++k)
                __builtin_prefetch(&entries_[std::max(firsts[k]->previous, 0)]);
            for (int k = 0; k < count; ++k) visit(waiting[k].first, waiting[k].second);
            count = 0;
        };
        for_each_kmer(bases, length, [&](int32_t at, uint32_t kmer) {
            __builtin_prefetch(&last_[bucket(kmer)]);
            waiting[count++] = {at, kmer};
            if (count == kAhead) visit_waiting();
        });
        visit_waiting();
    }

    // Writes up to `most` of its positions, last first, and returns how many. A k-mer whose bucket
    // is crowded by a repeat may be missed.
    int find(uint32_t kmer, int32_t* positions, int most) const {
        constexpr int kMostCollisions = 16;
        int count = 0, collisions = 0;
        for (int32_t entry = last_[bucket(kmer)];
             entry >= 0 && count < most && collisions < kMostCollisions + count;
             entry = entries_[entry].previous)
            if (entries_[entry].kmer == kmer)
                positions[count++] = entry * stride_;
            else
                ++collisions;
        return count;
    }

   private:
    static constexpr int kLargestK = 15;  // 30 bits
    // A sequence above kDenseLength is sampled, or its index would take longer to build than a
    // thousand reads take to align.
    static constexpr int32_t kDenseLength = 1'500'000, kLargestStride = 4;
    // A shorter one's index fits the cache even with most of its buckets empty.
    static constexpr int32_t kCachedLength = 1 << 13;

    struct Entry {
        uint32_t kmer;
        int32_t previous;
    };
    const int32_t k_, stride_, bits_;
    std::vector<int32_t> last_;
    std::vector<Entry> entries_;

    static int32_t bits_for(int32_t length) { return 32 - __builtin_clz(length | 1); }
    uint32_t bucket(uint32_t kmer) const { return kmer * 0x9E3779B1u >> (32 - bits_); }
};

}  // namespace cpalign
