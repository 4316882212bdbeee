// The split HMM's path through the chains. The index skips common k-mers, so in a family each chain
// has holes, and a path hops to any copy that happens to have a seed. So the chains are seeded
// again wherever the path breaks, until that improves none of them.
#pragma once

#include <map>
#include <set>

#include "chains.hpp"
#include "jumps.hpp"

namespace cpalign {

inline Claim claim_of(const Chain& chain) {
    return claim_of(chain.seeds, chain.strand->pair, chain.strand->reverse);
}

// Whether two chains of one strand have a column in common.
inline bool meet(const Seeds& chain, const Seeds& other) {
    return std::any_of(other.begin(), other.end(), [&](const Seed& seed) {
        const int32_t middle = seed.begin.j + seed.length / 2;
        const auto own = std::partition_point(chain.begin(), chain.end(),
                                              [&](Seed each) { return each.end().j <= middle; });
        return own != chain.end() && own->begin.j <= middle && own->diagonal() == seed.diagonal();
    });
}

// What becomes of a chain among more seeds, best first: it may fall apart into several. The chains
// that do not meet it are other copies.
inline std::vector<Chain> grown(const Chain& chain, Seeds more, const CostsAnywhere& costs) {
    merge_seeds(chain.seeds, more);
    std::vector<Chain> parts;
    for (Seeds& part : local_chains(more, costs))
        if (meet(chain.seeds, part) && (parts.empty() || total_score(part) > costs.jump))
            parts.push_back({chain.strand, std::move(part)});
    return parts;
}

// Where a path jumps or makes a long shift: the chains there, each with a base of y.
inline std::vector<std::pair<size_t, int32_t>> breaks_in(const std::vector<Visit>& visits,
                                                         const std::vector<Chain>& chains) {
    std::vector<std::pair<size_t, int32_t>> breaks;
    for (const Visit& visit : visits) {
        const auto [k, bases] = visit;
        if (&visit != &visits.front()) breaks.push_back({k, bases.begin});
        if (&visit != &visits.back()) breaks.push_back({k, bases.end});
        const Seeds& seeds = chains[k].seeds;
        for (auto from = seeds.begin(), to = from + 1; to != seeds.end(); from = to++)
            if (const int32_t base = chains[k].strand->bases(from->box(), &Point::j).begin;
                is_long_shift(from->diagonal(), to->diagonal()) && holds(bases, base))
                breaks.push_back({k, base});
    }
    return breaks;
}

// The path. `chains` are left as they have grown, followed by the parts that fell off them. Those
// are not seeded again, or each could shed others for ever.
inline std::vector<Visit> path_through(std::vector<Chain>& chains, const SeededPair& seeded) {
    const size_t count = chains.size();
    if (count == 1) return {};
    std::vector<Claim> claims;
    for (const Chain& chain : chains) claims.push_back(claim_of(chain));
    const double jump_cost = seeded.costs.jump / kHalfBitsPerNat;
    for (std::set<std::pair<size_t, int32_t>> seeded_again;;) {
        const std::vector<Visit> visits = SplitHmm(claims, jump_cost).best_visits();
        std::map<size_t, Seeds> more;
        for (const auto& [k, base] : breaks_in(visits, chains))
            if (k < count && seeded_again.insert({k, base}).second) {
                const Seeds found = seeded.seeds_around(chains[k], base);
                more[k].insert(more[k].end(), found.begin(), found.end());
            }
        bool has_grown = false;
        for (auto& [k, seeds] : more) {
            const std::vector<Chain> parts = grown(chains[k], std::move(seeds), seeded.costs);
            if (parts.empty() || total_score(parts[0].seeds) <= total_score(chains[k].seeds))
                continue;
            chains[k] = parts[0], claims[k] = claim_of(parts[0]), has_grown = true;
            chains.insert(chains.end(), parts.begin() + 1, parts.end());
        }
        if (!has_grown) return sure_visits(visits, claims, jump_cost);
        while (claims.size() < chains.size()) claims.push_back(claim_of(chains[claims.size()]));
    }
}

}  // namespace cpalign
