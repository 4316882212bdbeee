// Stretches: the parts into which the chains cut y, before anything is aligned.
#pragma once

#include <map>

#include "families.hpp"
#include "reseeding.hpp"

namespace cpalign {

struct Stretch {
    Chain chain;
    Extent room;  // of y as it was given: up to its neighbours, and a little into them
    // The bases of the stretches that lie in its gaps, in order. The seeds there are theirs: else,
    // of two blocks that have changed places, this one could take the other's and lose its own.
    std::vector<Extent> holes{};
};

// The score of a seed's bases of y on the diagonal of another seed.
inline int32_t score_in_line_with(const Seed& other, const Seed& seed, const SequencePair& pair) {
    const Point at{seed.begin.j - other.diagonal(), seed.begin.j};
    const int32_t length = std::min<int32_t>(seed.length, pair.x.size() - at.i);
    return at.i < 0 || length <= 0
               ? 0
               : extend(pair.x.data() + at.i, pair.y.data() + at.j, length, +1).score;
}

// The cost of a gap from one chain to another that comes later on y; infinite if they cannot be
// joined. They may overlap on x, a little or in a tandem array, where each also matches in line
// with the other. The second copy in y is then an insertion.
inline double joining_cost(const Chain& chain, const Chain& next, const SeededPair& seeded) {
    if (chain.strand != next.strand) return INFINITY;
    const Seeds &first = chain.strand->reverse ? next.seeds : chain.seeds,
                &second = chain.strand->reverse ? chain.seeds : next.seeds;
    const Seed &from = first.back(), &to = second.front();
    if (!seeded.share_a_record(from.begin, to.begin) || from.end().i >= second.back().end().i)
        return INFINITY;
    const int32_t shorter = std::min(span_of(first).size().i, span_of(second).size().i);
    const bool is_new = from.end().i - to.begin.i <= std::min(tuning::kFragmentLength, shorter / 2);
    const SequencePair& pair = chain.strand->pair;
    const auto is_in_tandem = [&] {
        return std::max(score_in_line_with(from, to, pair), score_in_line_with(to, from, pair)) >
               seeded.costs.jump;
    };
    return is_new || is_in_tandem() ? seeded.costs.link(from, to) : INFINITY;
}

// The parts of the chains that the split HMM's path visits, cut into blocks at every long shift.
// They are in the order of y as the user gave it.
inline std::vector<Chain> blocks_of(const std::vector<Visit>& visits,
                                    const std::vector<Chain>& chains, const SeededPair& seeded) {
    std::vector<Chain> blocks;
    for (const auto& [claim, bases] : visits) {
        const SeededStrand* const strand = chains[claim].strand;
        const Seeds seeds =
            seeds_inside(chains[claim].seeds, seeded.across(&Point::j, bases, *strand));
        const size_t before = blocks.size();
        for (auto first = seeds.begin(), end = first; first != seeds.end(); first = end)
            blocks.push_back({strand, {first, end = end_of_run(first, seeds)}});
        if (strand->reverse) std::reverse(blocks.begin() + before, blocks.end());
    }
    return blocks;
}

// A chain's room ends at the blocks beside it, or where no gap can reach.
inline Extent room_of(const Chain& chain, const std::vector<Chain>& blocks,
                      const RepeatFamilies& families, const SeededPair& seeded) {
    const Extent own = chain.bases(&Point::j);
    const int32_t reach = costs_beside(families.lead_of(chain), seeded.costs).longest_gap();
    Extent room{own.begin - reach, own.end + reach};
    for (const Chain& block : blocks) {
        const Extent other = block.bases(&Point::j);
        if (other.begin < own.begin) room.begin = std::clamp(other.end, room.begin, own.begin);
        if (other.end > own.end) room.end = std::clamp(other.begin, own.end, room.end);
    }
    return {std::max(room.begin - tuning::kShortPiece, 0),
            std::min(room.end + tuning::kShortPiece, seeded.whole.end.j)};
}

// `members` are in the order of y as it was given.
inline Chain chain_of(std::vector<int64_t> members, const std::vector<Chain>& blocks) {
    Chain chain{blocks[members[0]].strand, {}};
    if (chain.strand->reverse) std::reverse(members.begin(), members.end());
    for (const int64_t k : members)
        chain.seeds.insert(chain.seeds.end(), blocks[k].seeds.begin(), blocks[k].seeds.end());
    return chain;
}

// Blocks are chained as seeds are, the best chain first. A stretch may lie in the gap of a better
// one, but no gap crosses a better one.
inline std::vector<Chain> joined(const std::vector<Chain>& blocks, const SeededPair& seeded) {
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
    std::vector<Chain> chains;
    std::vector<uint8_t> is_taken(count);
    for (const std::vector<int64_t>& members : chaining.all_chains())
        for (auto first = members.begin(), next = first; next != members.end();) {
            is_taken[*next++] = true;
            if (next != members.end() &&
                std::count(&is_taken[next[-1] + 1], &is_taken[*next], true) == 0)
                continue;
            chains.push_back(chain_of({first, next}, blocks));
            first = next;
        }
    return chains;
}

// Two stretches lie apart, or one lies in a gap of the other.
inline void find_holes(std::vector<Stretch>& stretches) {
    std::map<int32_t, Extent> spans;  // by their first bases
    for (const Stretch& stretch : stretches) {
        const Extent span = stretch.chain.bases(&Point::j);
        spans[span.begin] = span;
    }
    for (auto& [chain, room, holes] : stretches) {
        const Extent own = chain.bases(&Point::j);
        for (auto next = spans.upper_bound(own.begin); next != spans.end() && next->first < own.end;
             next = spans.lower_bound(next->second.end))
            holes.push_back(next->second);
    }
}

// Cuts y where the path through the chains jumps.
inline std::vector<Stretch> cut_into_stretches(const std::vector<Chain>& all,
                                               const SeededPair& seeded) {
    if (all.empty()) return {};
    const RepeatFamilies families(all, seeded);
    std::vector<Chain> chains = families.leading_chains;
    const std::vector<Visit> visits = path_through(chains, seeded);
    if (visits.empty()) return {{best_of(chains), bases_of(seeded.whole, &Point::j)}};
    const std::vector<Chain> blocks = blocks_of(visits, chains, seeded);
    std::vector<Stretch> stretches;
    for (const Chain& chain : joined(blocks, seeded))
        for (const Chain& part : cut_at_chance_gaps(chain, families, seeded.costs))
            stretches.push_back({part, room_of(part, blocks, families, seeded)});
    find_holes(stretches);
    return stretches;
}

}  // namespace cpalign
