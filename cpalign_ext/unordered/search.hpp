// Gapless seeds of a query anywhere on an indexed sequence, whatever their order.
#pragma once

#include <unordered_map>
#include <utility>
#include <vector>

#include "band/seeds.hpp"
#include "base/kmer_index.hpp"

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
    // A k-mer with more copies than the first is a repeat; the second is enough to show its rivals.
    static constexpr int kRareCopies = 2, kRepeatCopies = 16;

    const Bases bases_;
    const KmerIndex index_;

    int32_t size() const { return bases_.size(); }

    template <class Found>
    void search(const Bases& query, int32_t least_score, bool repeats, Found found) const {
        // How far along the query each diagonal with a seed is examined. In a hash table, so that a
        // short query costs nothing in proportion to the target.
        std::unordered_map<int32_t, int32_t> examined;
        const int32_t length = query.size();
        const uint8_t *const x = bases_.data(), *const y = query.data();
        const auto try_hit = [&](int32_t i, int32_t j) {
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
        };
        index_.for_each_kmer(y, length, [&](int32_t j, uint32_t kmer) {
            int32_t places[kRepeatCopies];
            int copies = index_.find(kmer, places, repeats ? kRepeatCopies : kRareCopies + 1);
            if (repeats || copies <= kRareCopies)
                while (copies > 0) try_hit(places[--copies], j);
        });
    }
};

}  // namespace cpalign
