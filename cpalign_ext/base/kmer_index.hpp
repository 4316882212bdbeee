// Where each k-mer of a sequence occurs.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "bases.hpp"

namespace cpalign {

// A hash table whose buckets lie end to end in one array. A k-mer's position is that of its last
// base, from 0.
class KmerIndex {
   public:
    // The longer the sequence, the larger k: at most one look-up in 16 then succeeds by chance.
    KmerIndex(const uint8_t* bases, int32_t length)
        : k_(std::min(kLargestK, (bits_for(length) + 1) / 2 + 2)),
          stride_(std::min(kLargestStride, 1 + length / kDenseLength)),
          bits_(bits_for(length < kCachedLength ? 8 * length : length / stride_)),
          starts_((size_t(1) << bits_) + 1) {
        for_each_kmer(bases, length, stride_, [&](Entry entry) { ++starts_[bucket(entry.kmer)]; });
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        entries_.resize(starts_.back());
        for_each_kmer(bases, length, stride_,
                      [&](Entry entry) { entries_[--starts_[bucket(entry.kmer)]] = entry; });
    }

    int32_t k() const { return k_; }

    // Calls visit(position, k-mer) for each k-mer without an ambiguity code, but for some that the
    // index lacks.
    template <class Visit>
    void for_each_query(const uint8_t* bases, int32_t length, Visit visit) const {
        for_each_kmer(bases, length, 1, [&](Entry entry) {
            const int32_t* const start = &starts_[bucket(entry.kmer)];
            if (start[0] < start[1]) visit(entry.position, entry.kmer);
        });
    }

    // Writes up to `most` of its positions, last first, and returns how many.
    int find(uint32_t kmer, int32_t* positions, int most) const {
        const int32_t* const start = &starts_[bucket(kmer)];
        int count = 0;
        for (int32_t entry = start[0]; entry < start[1] && count < most; ++entry)
            if (entries_[entry].kmer == kmer) positions[count++] = entries_[entry].position;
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
        int32_t position;
    };
    const int32_t k_, stride_, bits_;
    std::vector<int32_t> starts_;  // of each bucket's entries, then their number
    std::vector<Entry> entries_;

    static int32_t bits_for(int32_t length) { return 32 - __builtin_clz(length | 1); }
    uint32_t bucket(uint32_t kmer) const { return kmer * 0x9E3779B1u >> (32 - bits_); }

    // Visits one k-mer in every `stride`. The count starts again at each CA, so that two copies of
    // a stretch have the same ones: else each would get its own part of a noisy read's seeds. A
    // genome's index does not fit the cache, so they go in batches, which are prefetched.
    template <class Visit>
    void for_each_kmer(const uint8_t* bases, int32_t length, int32_t stride, Visit visit) const {
        constexpr uint32_t kLandmark = 4 * 1 + 0;
        constexpr int kBatch = 64;
        const uint32_t mask = (1u << 2 * k_) - 1;
        uint32_t kmer = 0;
        for (int32_t at = 0, run = 0, wait = 0; at < length;) {
            Entry batch[kBatch];
            int count = 0;
            for (; at < length && count < kBatch; ++at) {
                const int base = single_base(bases[at]);
                run = base == kNoBase ? 0 : run + 1;
                kmer = (kmer << 2 | (base & 3)) & mask;
                const bool is_due = (--wait <= 0) | (kmer % 16 == kLandmark);
                wait = is_due ? stride : wait;
                batch[count] = {kmer, at}, count += is_due & (run >= k_);
            }
            if (starts_.size() > 16 * kCachedLength) {
                for (int k = 0; k < count; ++k) __builtin_prefetch(&starts_[bucket(batch[k].kmer)]);
                for (int k = 0; k < count && !entries_.empty(); ++k)
                    __builtin_prefetch(entries_.data() + starts_[bucket(batch[k].kmer)]);
            }
            for (int k = 0; k < count; ++k) visit(batch[k]);
        }
    }
};

}  // namespace cpalign
