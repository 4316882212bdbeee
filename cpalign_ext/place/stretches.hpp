// Stretches: the parts into which the chains cut y, before anything is aligned.
#pragma once

#include "chains.hpp"

namespace cpalign {

struct Stretch {
    Chain chain;
    Extent room;  // of y as it was given: up to its neighbours, and a little into them
};

// The cost of a gap from one chain to another that comes later on y; infinite if they cannot be
// joined. They may overlap a little on x, and the second copy in y is then an insertion.
inline double joining_cost(const Chain& chain, const Chain& next, const SeededPair& seeded) {
    if (chain.strand != next.strand) return INFINITY;
    const Seeds &first = chain.strand->reverse ? next.seeds : chain.seeds,
                &second = chain.strand->reverse ? chain.seeds : next.seeds;
    const int32_t shared = first.back().end().i - second.front().begin.i;
    const int32_t shorter = std::min(span_of(first).size().i, span_of(second).size().i);
    const bool can_join = shared <= std::min(tuning::kFragmentLength, shorter / 2) &&
                          seeded.share_a_record(first.back().begin, second.front().begin);
    // A short chain may fit every copy of a repeat equally well, so it can bridge only a short gap.
    const CostsAnywhere costs{seeded.costs.jump,
                              std::min(seeded.costs.mean_gap, 2.0 * tuning::kLopsided * shorter)};
    return can_join ? costs.link(first.back(), second.front()) : INFINITY;
}

// The parts of the chains that the split HMM's path visits, cut into blocks at every long shift.
// While a block is being built, its seeds are in the order of y as the user gave it.
inline std::vector<Chain> blocks_of(const std::vector<Visit>& visits,
                                    const std::vector<Chain>& chains, const SeededPair& seeded) {
    std::vector<Chain> blocks;
    for (const auto& [claim, bases] : visits) {
        const SeededStrand* const strand = chains[claim].strand;
        Seeds seeds = seeds_inside(chains[claim].seeds, seeded.across(&Point::j, bases, *strand));
        if (strand->reverse) std::reverse(seeds.begin(), seeds.end());
        for (const Seed& seed : seeds) {
            const Seed* const last = blocks.empty() || blocks.back().strand != strand
                                         ? nullptr
                                         : &blocks.back().seeds.back();
            if (!last || is_long_shift(last->diagonal(), seed.diagonal()) ||
                !seeded.share_a_record(last->begin, seed.begin))
                blocks.push_back({strand, {}});
            blocks.back().seeds.push_back(seed);
        }
    }
    for (Chain& block : blocks)
        if (block.strand->reverse) std::reverse(block.seeds.begin(), block.seeds.end());
    return blocks;
}

// The stretch that some blocks form, with the room up to its neighbours. `length` is y's.
inline Stretch stretch_of(std::vector<int64_t> members, const std::vector<Chain>& blocks,
                          int32_t length) {
    const size_t first = members.front(), after = members.back() + 1;
    const int32_t begin = first > 0 ? blocks[first - 1].bases(&Point::j).end : 0,
                  end = after < blocks.size() ? blocks[after].bases(&Point::j).begin : length;
    Chain chain{blocks[first].strand, {}};
    if (chain.strand->reverse) std::reverse(members.begin(), members.end());
    for (const int64_t k : members)
        chain.seeds.insert(chain.seeds.end(), blocks[k].seeds.begin(), blocks[k].seeds.end());
    return {
        std::move(chain),
        {std::max(begin - tuning::kShortPiece, 0), std::min(end + tuning::kShortPiece, length)}};
}

// Blocks are chained as seeds are, the best chain first. A stretch may lie in the gap of a better
// one, but no gap crosses a better one.
inline std::vector<Stretch> joined(const std::vector<Chain>& blocks, const SeededPair& seeded) {
    const int64_t count = blocks.size();
    const auto on_y = [&](int64_t k) { return blocks[k].bases(&Point::j); };
    Chaining chaining(count);
    for (int64_t k = 0; k < count; ++k) {
        for (int64_t from = k - 1;
             from >= 0 && on_y(k).begin - on_y(from).end < seeded.costs.longest_gap(); --from)
            if (const double score = chaining.score[from] + seeded.costs.jump -
                                     joining_cost(blocks[from], blocks[k], seeded);
                score > chaining.score[k])
                chaining.score[k] = score, chaining.previous[k] = from;
        chaining.score[k] += total_score(blocks[k].seeds);
    }
    std::vector<Stretch> stretches;
    std::vector<uint8_t> is_taken(count);
    for (const std::vector<int64_t>& members : chaining.all_chains())
        for (auto first = members.begin(), next = first; next != members.end();) {
            is_taken[*next++] = true;
            if (next != members.end() &&
                std::count(&is_taken[next[-1] + 1], &is_taken[*next], true) == 0)
                continue;
            stretches.push_back(stretch_of({first, next}, blocks, seeded.whole.end.j));
            first = next;
        }
    return stretches;
}

// The chains, without those that lie mostly under many better ones. A simple repeat has tens of
// thousands, and each would need memory for its claim.
inline std::vector<Chain> leading_chains(const std::vector<Chain>& chains, int32_t y_length) {
    if (chains.size() <= tuning::kMostLoci) return chains;
    std::vector<std::pair<int64_t, size_t>> best_first;
    for (size_t k = 0; k < chains.size(); ++k)
        best_first.push_back({-total_score(chains[k].seeds), k});
    std::sort(best_first.begin(), best_first.end());
    std::vector<uint8_t> depths(y_length), is_kept(chains.size());
    for (const auto& [score, k] : best_first) {
        const SeededStrand& strand = *chains[k].strand;
        int64_t lead = 0;  // its bases that are not yet covered, less those that are
        for (const Seed& seed : chains[k].seeds) {
            const Extent own =
                on_strand(bases_of(seed.box(), &Point::j), strand.pair, strand.reverse);
            for (int32_t base = own.begin; base < own.end; ++base)
                if (depths[base] < tuning::kMostLoci)
                    ++depths[base], ++lead;
                else
                    --lead;
        }
        is_kept[k] = lead >= 0;
    }
    std::vector<Chain> kept;
    for (size_t k = 0; k < chains.size(); ++k)
        if (is_kept[k]) kept.push_back(chains[k]);
    return kept;
}

// Cuts y by the best path of the split HMM through the chains.
inline std::vector<Stretch> cut_into_stretches(const std::vector<Chain>& all,
                                               const SeededPair& seeded) {
    if (all.empty()) return {};
    const std::vector<Chain> chains = leading_chains(all, seeded.whole.end.j);
    std::vector<Claim> claims;
    for (size_t k = 0; k < chains.size() && chains.size() > 1; ++k)
        claims.push_back(
            claim_of(chains[k].seeds, chains[k].strand->pair, chains[k].strand->reverse));
    const std::vector<Visit> visits =
        SplitHmm(claims, seeded.costs.jump / kHalfBitsPerNat).best_visits();
    if (visits.empty()) return {{best_of(chains), bases_of(seeded.whole, &Point::j)}};
    return joined(blocks_of(visits, chains, seeded), seeded);
}

}  // namespace cpalign
