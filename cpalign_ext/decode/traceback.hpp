// Paths read back from a forward pass: drawn from the posterior, or the best one after Viterbi.
#pragma once

#include <algorithm>
#include <vector>

#include "base/random.hpp"
#include "lattice/forward_pass.hpp"
#include "lattice/path.hpp"

namespace cpalign {

// All paths walk back together, so that each block of rows is computed once for all of
// them.
class Traceback {
   public:
    Traceback(ForwardPass& forward, int count, Random random)
        : forward_(forward),
          region_(forward.region),
          hmm_(region_.hmm),
          takes_best_(forward.purpose == ForwardPass::kViterbi),
          paths_(count) {
        for (int k = 0; k < count && !forward.homologous().is_zero(); ++k) {
            Walker walker{&paths_[k], random.fork(k)};
            const bool has_core = takes_best_ || walker.random.uniform() < forward.core_share();
            walker.share = walker.random.uniform();
            if (has_core) waiting_.push_back(walker);
        }
        std::sort(waiting_.begin(), waiting_.end(),
                  [](const Walker& a, const Walker& b) { return a.share > b.share; });
    }

    std::vector<Path> run() {
        for (int32_t i = forward_.last_row(); i >= 0 && waiting_.size() + walking_.size() > 0;
             --i) {
            if (!forward_.has(i)) forward_.reach(i, last_column_in_use());
            if (region_.ends.free_end || i == forward_.last_row()) start_walkers(i);
            for (size_t k = walking_.size(); k-- > 0;)
                if (!cross_row(walking_[k], i)) {
                    walking_[k] = walking_.back();
                    walking_.pop_back();
                }
            if (i % kDrainInterval == 0) forward_.runtime().throw_if_stopped();
        }
        return std::move(paths_);
    }

   private:
    // The kernels total the exits in floats, so a sum over them here can fall short by this much.
    static constexpr double kRounding = 1e-5;

    struct Walker {
        Path* path;
        Random random;
        double share = 0;  // it starts where the exits' running share passes this
        Point at{};
        int state = 0;
    };

    ForwardPass& forward_;
    const Region& region_;
    const Hmm& hmm_;
    const bool takes_best_;
    std::vector<Path> paths_;
    std::vector<Walker> waiting_, walking_;
    double share_passed_ = 0;

    int32_t last_column_in_use() const {
        int32_t last = waiting_.empty() ? 0 : region_.size().j;
        for (const Walker& walker : walking_) last = std::max(last, walker.at.j);
        return last;
    }

    void start_walkers(int32_t i) {
        // A cell whose exponent lies this far below the total's holds no share worth a look.
        constexpr int kNegligibleBits = 100;
        const Scaled total = forward_.exits().total();
        const Extent cells = forward_.grid.cells_of(i, forward_.strips(i));
        const int32_t first = region_.ends.free_end ? std::max(cells.begin, 0) : region_.size().j;
        const int32_t end = std::min(cells.end, region_.size().j + 1);
        for (Point at{i, first}; at.j < end && !waiting_.empty(); ++at.j) {
            if (region_.ends.free_end && forward_.exponent(at) < total.exponent - kNegligibleBits)
                continue;
            double weights[kMaxStates], mass = 0;
            for (int state = 0; state < hmm_.states(); ++state) {
                weights[state] = forward_.mantissa(at, state) * region_.chain.ending[state];
                mass = forward_.exits().join(mass, weights[state]);
            }
            const double share =
                Scaled(mass * region_.exit_weight(at), forward_.exponent(at)) / total;
            share_passed_ += share;
            const auto is_due = [&](const Walker& walker) {
                if (!region_.ends.free_end) return true;
                return takes_best_ ? share > 1 - kRounding
                                   : walker.share * (1 - kRounding) < share_passed_;
            };
            for (; !waiting_.empty() && is_due(waiting_.back()); waiting_.pop_back()) {
                Walker& walker = walking_.emplace_back(waiting_.back());
                const int last = region_.ends.last_state;
                walker.at = at;
                walker.state = last == kAnyState ? choose(weights, hmm_.states(), walker) : last;
            }
        }
    }

    // Returns whether the path goes on.
    bool cross_row(Walker& walker, int32_t i) const {
        while (walker.at.i == i) {
            if (walker.state == hmm_.start_state() || walker.at == Point{0, 0}) {
                Path& path = *walker.path;
                path.begin = walker.at;
                path.first_state = walker.state;
                std::reverse(path.states.begin(), path.states.end());
                return false;
            }
            step_back(walker);
        }
        return true;
    }

    void step_back(Walker& walker) const {
        const int to = walker.state, start = hmm_.start_state();
        const bool is_match = hmm_.is_match(to);
        const double after_match = is_match ? region_.match_odds(to, walker.at, true) : 1;
        const double after_gap = is_match ? region_.match_odds(to, walker.at, false) : 1;
        walker.path->states.push_back(to);
        const Point at = walker.at = walker.at - hmm_.step(to);

        // Weights are in units of the cell's exponent. If the cell is empty, any large weight will
        // do for "start".
        constexpr int64_t kMostBits = 500;
        double weights[kMaxStates + 1];
        weights[start] = std::ldexp(region_.entry_weight(at),
                                    std::clamp(-forward_.exponent(at), -4 * kMostBits, kMostBits));
        for (int from = 0; from < start; ++from) weights[from] = forward_.mantissa(at, from);
        for (int from = 0; from <= start; ++from)
            weights[from] *= region_.chain.transitions[from][to] *
                             (hmm_.is_match(from) ? after_match : after_gap);
        walker.state = choose(weights, start + 1, walker);
    }

    // A tie for the best goes to the earlier state.
    int choose(const double* weights, int count, Walker& walker) const {
        if (takes_best_) return std::max_element(weights, weights + count) - weights;
        return walker.random.choose(weights, count);
    }
};

}  // namespace cpalign
