// The split HMM's path through the chains. The index skips common k-mers, so in a family each chain
// has holes, and a path hops to any copy that happens to have a seed. So the chains are seeded
// again, along their own diagonals, wherever the path breaks, until that improves none of them.
#pragma once

#include <map>
#include <set>

#include "chains.hpp"
#include "jumps.hpp"
#include "lattice/band.hpp"

namespace cpalign {

inline Claim claim_of(const Chain& chain) {
    return claim_of(chain.seeds, chain.strand->pair, chain.strand->reverse);
}

// Adds seeds to a chain, and returns whether they improved it.
inline bool grow(Chain& chain, Seeds more, const CostsAnywhere& costs) {
    merge_seeds(chain.seeds, more);
    Seeds grown = std::move(local_chains(more, costs)[0]);
    if (total_score(grown) <= total_score(chain.seeds)) return false;
    chain.seeds = std::move(grown);
    return true;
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
        for (auto next = seeds.begin(); (next = end_of_run(next, seeds)) != seeds.end();)
            for (const Seed& side : {next[-1], *next}) {
                const int32_t middle = middle_of(chains[k].strand->bases(side.box(), &Point::j));
                if (holds(bases, middle)) breaks.push_back({k, middle});
            }
    }
    return breaks;
}

// The path. `chains` are left as they have grown.
inline std::vector<Visit> path_through(std::vector<Chain>& chains, const SeededPair& seeded) {
    if (chains.size() == 1) return {};
    std::vector<Claim> claims;
    for (const Chain& chain : chains) claims.push_back(claim_of(chain));
    const double jump_cost = seeded.costs.jump / kHalfBitsPerNat;
    for (std::set<std::pair<size_t, int32_t>> seeded_again;;) {
        const std::vector<Visit> visits = SplitHmm(claims, jump_cost).best_visits();
        std::map<size_t, Seeds> more;
        for (const auto& [k, base] : breaks_in(visits, chains))
            if (seeded_again.insert({k, base}).second) {
                const Seeds found = seeded.seeds_in_line(chains[k], base);
                more[k].insert(more[k].end(), found.begin(), found.end());
            }
        bool has_grown = false;
        for (auto& [k, seeds] : more)
            if (grow(chains[k], std::move(seeds), seeded.costs))
                claims[k] = claim_of(chains[k]), has_grown = true;
        if (!has_grown) return sure_visits(visits, claims, jump_cost);
    }
}

}  // namespace cpalign
