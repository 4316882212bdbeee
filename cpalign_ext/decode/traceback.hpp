// Paths read back from a forward pass: drawn from the posterior, or the best one after Viterbi.
#pragma once

#include <algorithm>
#include <vector>

#include "base/random.hpp"
#include "lattice/forward_pass.hpp"
#include "lattice/path.hpp"

namespace cpalign {

// All paths walk back together, so that each block of anti-diagonals is computed once for all of
// them.
class Traceback {
   public:
    Traceback(ForwardPass& forward, int count, Random random)
        : forward_(forward),
          region_(forward.region),
          hmm_(region_.hmm),
          takes_best_(forward.purpose == ForwardPass::kViterbi),
          paths_(count) {
        const Scaled core = forward.weighted_homologous();
        for (int k = 0; k < count && !core.is_zero(); ++k) {
            Walker walker{&paths_[k], random.fork(k)};
            const bool has_core = takes_best_ || walker.random.uniform() < core / forward.total();
            walker.share = walker.random.uniform();
            if (has_core) waiting_.push_back(walker);
        }
        std::sort(waiting_.begin(), waiting_.end(),
                  [](const Walker& a, const Walker& b) { return a.share > b.share; });
    }

    std::vector<Path> run() {
        for (int64_t d = region_.last_antidiagonal();
             d >= 0 && waiting_.size() + walking_.size() > 0; --d) {
            if (!forward_.has(d)) forward_.reach(d, cells_in_use(d));
            if (region_.exits_at(d)) start_walkers(d);
            for (size_t k = walking_.size(); k-- > 0;)
                if (walking_[k].at.antidiagonal() == d && !step_back(walking_[k])) {
                    walking_[k] = walking_.back();
                    walking_.pop_back();
                }
            if (d % kDrainInterval == 0) forward_.runtime().throw_if_stopped();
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

    // On anti-diagonal d, and for the walkers that have stepped over it.
    Extent cells_in_use(int64_t d) const {
        if (!waiting_.empty()) return forward_.band.antidiagonal(d);
        Extent cells{walking_[0].at.i, 0};
        for (const Walker& walker : walking_)
            cells = {std::min(cells.begin, walker.at.i), std::max(cells.end, walker.at.i + 2)};
        return cells;
    }

    void start_walkers(int64_t d) {
        const Antidiagonal& antidiagonal = forward_.antidiagonal(d);
        const Scaled total = forward_.homologous();
        for (int32_t i = antidiagonal.first;
             i < antidiagonal.first + antidiagonal.size && !waiting_.empty(); ++i) {
            const int64_t power = exponent(antidiagonal, i) - total.exponent;
            if (region_.ends.free_end && power < -60) continue;
            const Point at{i, int32_t(d - i)};
            double weights[kMaxStates], mass = 0;
            for (int state = 0; state < hmm_.states(); ++state) {
                weights[state] = mantissa(antidiagonal, i, state);
                mass = takes_best_ ? std::max(mass, weights[state]) : mass + weights[state];
            }
            const double share =
                Scaled(mass * region_.exit_weight(at), exponent(antidiagonal, i)) / total;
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
    bool step_back(Walker& walker) const {
        Path& path = *walker.path;
        const int to = walker.state;
        if (to == hmm_.start_state() || walker.at.antidiagonal() == 0) {
            path.begin = walker.at;
            path.first_state = to;
            std::reverse(path.states.begin(), path.states.end());
            return false;
        }
        const bool is_match = hmm_.is_match(to);
        const double after_match = is_match ? region_.match_emission(to, walker.at, true) : 1;
        const double after_gap = is_match ? region_.match_emission(to, walker.at, false) : 1;
        path.states.push_back(to);
        walker.at = walker.at - hmm_.step(to);

        const Antidiagonal& antidiagonal = forward_.antidiagonal(walker.at.antidiagonal());
        const int sources = hmm_.states() + region_.ends.free_start;
        double weights[kMaxStates + 1];
        for (int from = 0; from < sources; ++from)
            weights[from] = double(mantissa(antidiagonal, walker.at.i, from)) *
                            hmm_.compiled.transitions[from][to] *
                            (hmm_.is_match(from) ? after_match : after_gap);
        walker.state = choose(weights, sources, walker);
        return true;
    }

    // A tie for the best goes to the earlier state.
    int choose(const double* weights, int count, Walker& walker) const {
        if (takes_best_) return std::max_element(weights, weights + count) - weights;
        return walker.random.choose(weights, count);
    }
};

}  // namespace cpalign
