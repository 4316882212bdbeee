// Posteriors from a forward and a backward pass, given that the pair is homologous.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "backward_pass.hpp"
#include "path.hpp"

namespace cpalign {

struct Match {
    Point at;  // after its two bases
    float posterior;
};

// Both lists are in the order of their points, and so is the sum.
inline std::vector<Match> weighted_sum(const std::vector<Match>& first, float first_weight,
                                       const std::vector<Match>& second, float second_weight) {
    std::vector<Match> sum;
    sum.reserve(first.size() + second.size());
    for (auto a = first.begin(), b = second.begin(); a != first.end() || b != second.end();) {
        const bool is_first = b == second.end() || (a != first.end() && a->at < b->at);
        const Match& next = is_first ? *a++ : *b++;
        if (sum.empty() || sum.back().at < next.at) sum.push_back({next.at, 0});
        sum.back().posterior += (is_first ? first_weight : second_weight) * next.posterior;
    }
    return sum;
}

// A cell on the band's edge that holds mass.
struct Touch {
    Point at;
    bool is_low;  // the edge on the side of lower j
    float mass;
};

// A threshold that no probability passes.
constexpr float kNever = 2;
// Dropping the cells with less mass than this changes no posterior by more than about 1e-5.
constexpr float kKeepAbove = 1e-7f;

struct Thresholds {
    float list;               // match posteriors
    float keep = kKeepAbove;  // cells that the shrunk band holds
    float touch = kNever;     // cells on the edge that are reported
};

struct Posteriors {
    Scaled homologous;           // as in ForwardPass
    BaseMass matched;            // each base's chance of having a partner
    std::vector<Match> matches;  // above the threshold, in the order of their points
    CellSet kept;
    std::vector<Touch> touches;  // last row first

    // Those of the matches become a mixture: `weight` of the other's, and the rest their own.
    void mix_in(const Posteriors& other, float weight) {
        matched.mix(1 - weight, other.matched, weight);
        matches = weighted_sum(matches, 1 - weight, other.matches, weight);
    }
};

// Thrown when the listed matches do not fit the memory: a low threshold may list hundreds for each
// base. All of them are counted, so that the error can name a limit that would do.
struct TooManyMatches : OverBudget {
    // A list that grows holds up to three times its size, and so do its copies on the way out.
    static constexpr int64_t kBytesEach = 3 * sizeof(Match);
    int64_t count;
    // Asks for twice the room, since a wider band or another rate may list more.
    explicit TooManyMatches(int64_t listed) : OverBudget(2 * kBytesEach * listed), count(listed) {}
};

inline bool has_room_for_matches(int64_t count, const Runtime& runtime) {
    return TooManyMatches::kBytesEach * count <= runtime.budget();
}

// A cell is on the edge if a step into it or out of it would leave the strips of the band.
inline void add_touches(const ForwardPass& forward, int32_t i, const RowMass& mass, float least,
                        std::vector<Touch>& touches) {
    const Point size = forward.region.size();
    const std::vector<Extent>& rows = forward.band.rows;
    // Most rows hold their mass inside even the band's own cells.
    if (mass.kept.begin > rows[std::min(i + 1, size.i)].begin &&
        mass.kept.end < rows[std::max(i - 1, 0)].end)
        return;
    const auto cells = [&](int32_t row) { return forward.grid.cells_of(row, forward.strips(row)); };
    // A gap may run far along an edge, so the outermost cell is taken, with the heaviest's mass.
    const auto add_outermost = [&](Extent edge, bool is_low) {
        Touch touch{{}, is_low, 0};
        for (int32_t j = std::max(edge.begin, mass.kept.begin);
             j < std::min(edge.end, mass.kept.end); ++j)
            if (const float here = mass.cell_mass[j - mass.first_j]; here > least)
                touch = {is_low && touch.mass > 0 ? touch.at : Point{i, j}, is_low,
                         std::max(here, touch.mass)};
        if (touch.mass > 0) touches.push_back(touch);
    };
    const Extent here = cells(i);
    add_outermost(
        {0, std::max(here.begin > 0 ? here.begin + 1 : 0, i < size.i ? cells(i + 1).begin : 0)},
        true);
    add_outermost({std::min(here.end <= size.j ? here.end - 1 : here.end,
                            i > 0 ? cells(i - 1).end : here.end),
                   size.j + 1},
                  false);
}

inline Posteriors find_posteriors(const Region& region, const Band& band, Thresholds thresholds,
                                  Runtime& runtime) {
    // Homology that is less likely than this changes no printed posterior, and no decoder's choice.
    constexpr double kNegligibleCore = 1e-6;
    ForwardPass forward(region, band, ForwardPass::kSum, runtime);
    Posteriors found{forward.homologous(),
                     BaseMass(region.size()),
                     {},
                     CellSet(region.size(), band.main_diagonal),
                     {}};
    if (forward.core_share() < kNegligibleCore) return found;
    if (thresholds.list < 1) found.matches.reserve(region.box.shorter() * 3 / 2);
    RowMass mass{};
    mass.keep_above = thresholds.keep / forward.core_share();  // masses are given a core
    mass.list_above = thresholds.list;

    int64_t listed = 0;
    const auto collect = [&](int32_t i, const Row&) {
        if (i > 0 && has_room_for_matches(listed += mass.listed, runtime))
            for (int32_t k = 0; k < mass.listed; ++k)
                found.matches.push_back({{i, mass.listed_j[k]}, mass.listed_mass[k]});
        if (is_empty(mass.kept)) return;
        found.kept.add_cells(i, mass.kept);
        add_touches(forward, i, mass, thresholds.touch, found.touches);
    };
    run_backward(forward, region.hmm.kernel.posteriors, 1, thresholds.keep / 100, mass,
                 found.matched, collect);
    if (!has_room_for_matches(listed, runtime)) throw TooManyMatches(listed);
    std::reverse(found.matches.begin(), found.matches.end());
    return found;
}

// Writes three values for each of some columns: the chances of M, X and Y at its lattice point,
// given that the path goes through it. They stay zero where no path does.
inline void find_state_posteriors(const Region& region, const Band& band, const Columns& columns,
                                  float* chances, Runtime& runtime) {
    ForwardPass forward(region, band, ForwardPass::kSum, runtime);
    const Hmm& hmm = region.hmm;
    Point at = columns.end();
    size_t remaining = columns.states.size();
    BaseMass unused(region.size());
    RowMass mass{};
    mass.keep_above = mass.list_above = kNever;

    const auto collect = [&](int32_t i, const Row& backward) {
        for (; remaining > 0 && at.i == i; at = at - step_of(columns.states[--remaining])) {
            const auto mass_in = [&](int begin, int end) {
                double total = 0;
                for (int state = begin; state < end; ++state)
                    total += double(forward.mantissa(at, state)) *
                             forward.grid.mantissa(backward, at, state);
                return total;
            };
            const double kinds[] = {mass_in(0, hmm.tables.matches),
                                    mass_in(hmm.tables.matches, hmm.first_y_state()),
                                    mass_in(hmm.first_y_state(), hmm.states())};
            const double total = kinds[0] + kinds[1] + kinds[2];
            for (int kind = 0; kind < 3 && total > 0; ++kind)
                chances[3 * (remaining - 1) + kind] = kinds[kind] / total;
        }
    };
    run_backward(forward, hmm.kernel.posteriors, 1, kSweepAll, mass, unused, collect);
}

}  // namespace cpalign
