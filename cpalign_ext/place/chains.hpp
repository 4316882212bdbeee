// The first step of every search: y's seeds on all the records of x and on both strands, and their
// chains.
#pragma once

#include "claims.hpp"
#include "seed/anchors.hpp"

namespace cpalign {

enum Strands { kForwardStrand, kReverseStrand, kBothStrands };

struct SeededStrand {
    SequencePair pair;  // y is reverse-complemented if `reverse`
    bool reverse;
    Seeds seeds;
    bool is_by_index = true;  // no closer look has added any

    // The bases that a box spans on one sequence, numbered on the strand that the user gave.
    Extent bases(Box box, Axis axis) const {
        return on_strand(bases_of(box, axis), pair, reverse && axis == &Point::j);
    }
};

struct Search {
    Strands strands = kForwardStrand;
    bool whole_lattice = false;
    // The band spans the lattice from corner to corner, as global ends need.
    bool whole_window = false;
    bool masks_repeats = false;              // young ones, in a long and diverged pair
    bool looks_closely = true;               // search harder if y has no strong seed
    int64_t allowance = tuning::kMostCells;  // the most cells of a box that is filled
    // Strands that were seeded before, as a long pair is when a fit takes its sample.
    std::shared_ptr<std::vector<SeededStrand>> seeded;
};

// A piece may lie on either strand, and spans no lattice.
inline Search for_pieces(Search search) {
    search.strands = kBothStrands, search.whole_lattice = search.whole_window = false;
    return search;
}

struct Chain {
    const SeededStrand* strand;
    Seeds seeds;

    Extent bases(Axis axis) const { return strand->bases(span_of(seeds), axis); }
};

class SeededPair {
   public:
    const Search search;
    const Box whole;
    const CostsAnywhere costs;
    std::vector<SeededStrand> strands;

    // If y `may_jump` to another place, a gap that is far longer than y is never worth chaining
    // across.
    SeededPair(const SequencePair& pair, Search how, bool may_jump, Runtime& runtime)
        : search(how),
          whole(pair.whole()),
          costs{
              kHalfBitsPerNat * jump_cost(pair.x.size()),
              may_jump ? std::min(tuning::kMeanLongGap, whole.end.j / 4.0) : tuning::kMeanLongGap},
          may_jump_(may_jump),
          runtime_(runtime) {
        if (search.strands != kReverseStrand) strands.push_back({pair, false, {}});
        if (search.strands != kForwardStrand) strands.push_back({pair.on_other_strand(), true, {}});
    }

    // Finds seeds through x's index. If none is strong, it searches with shorter k-mers, and then
    // scans. Those take time in proportion to x, so on a long x they are done only for a y that
    // must be aligned whole.
    void find_seeds() {
        // So short a y is better aligned on the whole lattice, but a piece has only its seeds.
        if (whole.shorter() < (may_jump_ ? 1 : tuning::kNarrowestSeeded)) return;
        if (add_seeds([&](const SeededStrand& strand) { return indexed_seeds(strand); })) return;
        if (!search.looks_closely || (may_jump_ && !can_be_scanned(whole))) return;
        for (SeededStrand& strand : strands) strand.is_by_index = false;
        if (add_seeds([&](auto& strand) { return SeedSearch(strand.pair, whole, runtime_).run(); }))
            return;
        is_scanned_ =
            can_be_scanned(whole) && is_too_large_to_fill(whole, may_jump_ ? 0 : search.allowance);
        if (is_scanned_)
            add_seeds([&](auto& strand) { return BoxScan(strand.pair, whole).run(runtime_); });
    }

    // The local chains. None crosses from one record of x to the next.
    std::vector<Chain> chains() const {
        std::vector<Chain> found;
        for (const SeededStrand& strand : strands) {
            const Seeds& all = strand.seeds;
            for (auto next = all.begin(); next != all.end();) {
                const auto first = next;
                const int32_t end = record_at(first->begin.i).end;
                while (next != all.end() && next->begin.i < end) ++next;
                for (Seeds& chain : local_chains({first, next}, costs))
                    found.push_back({&strand, std::move(chain)});
            }
        }
        return found;
    }

    // The seeds that would carry a chain straight on from a base of y, as it was given.
    Seeds seeds_in_line(const Chain& chain, int32_t base) const {
        const SeededStrand& strand = *chain.strand;
        const int32_t j = on_strand({base, base}, strand.pair, strand.reverse).begin;
        const Seed& near =
            *std::partition_point(chain.seeds.begin(), chain.seeds.end() - 1,
                                  [&](const Seed& seed) { return seed.end().j < j; });
        const Point at{j - near.diagonal(), j};
        const Extent record = record_at(near.begin.i);
        const Box box{upper(at - tuning::kLongTransposon, {record.begin, 0}),
                      lower(at + tuning::kLongTransposon, {record.end, whole.end.j})};
        if (box.shorter() <= 0) return {};
        return in_line_with(near, SeedSearch(strand.pair, box, runtime_).run());
    }

    Locus locus_in(const SeededStrand& strand, Box territory, Seeds seeds, Seeds own = {}) const {
        const bool is_piece = may_jump_ && !(territory == whole);
        return AnchorSearch(strand.pair, territory, search.allowance, is_piece, runtime_)
            .run(std::move(seeds), std::move(own), is_scanned_);
    }

    Extent record_at(int32_t i) const {
        const std::vector<Extent>& records = strands[0].pair.x.records();
        if (records.empty()) return bases_of(whole, &Point::i);
        return *std::partition_point(records.begin(), records.end() - 1,
                                     [&](Extent record) { return record.end <= i; });
    }

    bool share_a_record(Point a, Point b) const { return record_at(a.i).end == record_at(b.i).end; }

    // The lattice of a strand across some bases of one sequence, as it was given.
    Box across(Axis axis, Extent given, const SeededStrand& strand) const {
        const Extent bases = on_strand(given, strand.pair, strand.reverse && axis == &Point::j);
        Box box = whole;
        box.begin.*axis = bases.begin, box.end.*axis = bases.end;
        return box;
    }

   private:
    const bool may_jump_;
    Runtime& runtime_;
    bool is_scanned_ = false;

    Seeds indexed_seeds(const SeededStrand& strand) const {
        const SequencePair& pair = strand.pair;
        for (size_t k = 0; search.seeded && k < search.seeded->size(); ++k)
            if (const SeededStrand& known = (*search.seeded)[k];
                known.is_by_index && known.pair.x.data() == pair.x.data() && known.pair.y == pair.y)
                return known.seeds;
        return SeedSearch(pair, whole, runtime_).run(pair.x.index(), true, is_lopsided(whole));
    }

    // Adds seeds to each strand. Returns whether one of them now scores enough to pay for a jump.
    template <class Find>
    bool add_seeds(Find seeds_of) {
        int64_t best = 0;
        for (SeededStrand& strand : strands) {
            merge_seeds(seeds_of(strand), strand.seeds);
            best = std::max(best, total_score(strand.seeds));
        }
        return best >= costs.jump;
    }
};

inline const Chain& best_of(const std::vector<Chain>& chains) {
    return *std::max_element(chains.begin(), chains.end(), [](const Chain& a, const Chain& b) {
        return total_score(a.seeds) < total_score(b.seeds);
    });
}

}  // namespace cpalign
