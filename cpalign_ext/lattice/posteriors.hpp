// What a forward and a backward pass say about where the alignment runs.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "backward_pass.hpp"
#include "path.hpp"

namespace cpalign {

struct Match {
    Point at;
    float posterior;
};

// Along anti-diagonals, then along x: the order in which a path can meet them.
inline bool comes_before(const Match& match, Point at) {
    return std::pair(match.at.antidiagonal(), match.at.i) < std::pair(at.antidiagonal(), at.i);
}

// A cell on the band's edge that holds mass.
struct Touch {
    Point at;
    bool is_first;  // in its anti-diagonal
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
    Scaled homologous, total;    // as in ForwardPass
    BaseMass matched;            // each base's chance of having a partner
    std::vector<Match> matches;  // above the threshold, in `comes_before` order
    CellSet kept;
    std::vector<Touch> touches;
    // Times a match posterior: its worth to decoders, which give homology the benefit of the doubt.
    double boost = 1;
};

// Whoever aligns a pair believes it homologous, and is better served by a doubtful alignment with
// its low posteriors than by none. So decoders give the unrelated path this share of its prior.
constexpr double kDecodersDoubt = 1e-3;

inline double benefit_of_the_doubt(const ForwardPass& forward) {
    if (forward.unrelated_prior() == 0) return 1;
    return forward.total() /
           (forward.weighted_homologous() + Scaled(kDecodersDoubt * forward.unrelated_prior()));
}

inline Posteriors find_posteriors(const Region& region, const Band& band, Thresholds thresholds,
                                  Runtime& runtime) {
    ForwardPass forward(region, band, ForwardPass::kSum, runtime);
    const Point size = region.box.size();
    Posteriors found{forward.homologous(), forward.total(), BaseMass(size), {}, CellSet(size), {}};
    found.matches.reserve(std::min(size.i, size.j) * 3 / 2);
    BackwardOutput output{};
    output.keep_above = thresholds.keep;
    found.boost = benefit_of_the_doubt(forward);
    output.list_above = thresholds.list / found.boost;

    const auto collect = [&](int64_t d, const Antidiagonal&, const Antidiagonal& antidiagonal) {
        const auto point = [&](int32_t offset) {
            return Point{antidiagonal.first + offset, int32_t(d - antidiagonal.first - offset)};
        };
        for (int32_t k = output.listed_size - 1; k >= 0 && d > 0; --k)
            found.matches.push_back({point(output.listed[k]), output.match_mass[output.listed[k]]});
        if (output.kept.end > 0)
            found.kept.add_cells(d, antidiagonal.first + output.kept.begin,
                                 antidiagonal.first + output.kept.end);
        const Point first = point(0), last = point(antidiagonal.size - 1);
        if (output.first_cell_mass > thresholds.touch && first.i == band.begin[d] && first.i > 0 &&
            first.j < size.j)
            found.touches.push_back({first, true, output.first_cell_mass});
        if (output.last_cell_mass > thresholds.touch && last.i + 1 == band.end[d] && last.j > 0 &&
            last.i < size.i)
            found.touches.push_back({last, false, output.last_cell_mass});
    };
    run_backward(forward, forward.kernel.posteriors, 1, thresholds.keep / 100, output,
                 found.matched, collect);
    std::reverse(found.matches.begin(), found.matches.end());
    return found;
}

// For each column of an alignment, three values: the chances of M, X and Y at its lattice point,
// given that the path goes through it. All zero where no path does.
inline std::vector<float> find_state_posteriors(const Region& region, const Band& band,
                                                const std::string& columns, Runtime& runtime) {
    ForwardPass forward(region, band, ForwardPass::kSum, runtime);
    const Hmm& hmm = region.hmm;
    std::vector<float> chances(3 * columns.size());
    Point at = region.box.size();
    size_t remaining = columns.size();
    BaseMass unused(at);
    BackwardOutput output{};
    output.keep_above = output.list_above = kNever;

    const auto collect = [&](int64_t d, const Antidiagonal& before, const Antidiagonal& after) {
        if (remaining == 0 || d != at.antidiagonal()) return;
        double mass[3] = {};
        for (int state = 0; state < hmm.states() && holds(before, at.i); ++state) {
            const int kind = hmm.is_match(state) ? 0 : hmm.step(state).i ? 1 : 2;
            mass[kind] += double(mantissa(before, at.i, state)) * mantissa(after, at.i, state);
        }
        const double total = mass[0] + mass[1] + mass[2];
        at = at - step_of(columns[--remaining]);
        for (int kind = 0; kind < 3 && total > 0; ++kind)
            chances[3 * remaining + kind] = mass[kind] / total;
    };
    run_backward(forward, forward.kernel.posteriors, 1, kSweepAll, output, unused, collect);
    return chances;
}

}  // namespace cpalign
