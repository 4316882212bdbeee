// In a family of repeats, y's own copy may have had no seed, because each of its k-mers has changed
// or is too common to be looked up. No candidate then stands for it.
#pragma once

#include "base/sequence.hpp"
#include "base/tuning.hpp"
#include "lattice/band.hpp"

namespace cpalign {

// Of the k-mers that some bases of y share with x, the share with too many copies.
inline double common_share(const SequencePair& pair, Extent bases) {
    const KmerIndex& index = pair.x.index();
    double common = 0, rare = 0;
    index.for_each_query(pair.y.data() + bases.begin, size_of(bases), [&](int32_t, uint32_t kmer) {
        int32_t places[tuning::kMostReadCopies + 1];
        const int copies = index.find(kmer, places, std::size(places));
        (copies > tuning::kMostReadCopies ? common : rare) += copies > 0;
    });
    return common / (common + rare + 1);
}

// The chance that there is a copy with no seed, which fits as well as an alignment with so many
// matches and edits. A family shows in its many chains, or else in common k-mers.
inline double chance_of_unseen_copy(const SequencePair& pair, Extent bases, double matches,
                                    double edits, bool has_many_chains) {
    const double k = pair.x.index().k(),
                 identity = std::max(1 - (edits + 0.5) / (matches + 1), 0.0);
    const double all_changed = std::pow(1 - std::pow(identity, k), matches / k);
    if (!has_many_chains && 1 - all_changed == 1) return 0;
    const double common = common_share(pair, bases);
    return (has_many_chains ? 1 : common) * std::pow(all_changed, 1 - common);
}

}  // namespace cpalign
