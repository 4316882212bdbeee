// The split HMM, which weighs candidates against each other along y (Frith and Kawaguchi 2015).
//
// Its states are the candidates and "unaligned". A candidate emits its log-odds at each base, and
// entering one costs a jump. Candidates may overlap freely.
//
//     y            -----------------------------------------
//     candidate 0  ================----                         best path:  0, unaligned, 2
//     candidate 1       --------
//     candidate 2                         ================
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "kernel/interface.hpp"

namespace cpalign {

// A candidate's log-odds, in nats, for each of some consecutive bases.
struct Claim {
    int32_t begin;
    std::vector<float> scores;

    int32_t end() const { return begin + scores.size(); }
    float at(int32_t base) const { return scores[base - begin]; }
    bool has(int32_t base) const { return base >= begin && base < end(); }
    float or_zero_at(int32_t base) const { return has(base) ? at(base) : 0; }
};

// A stretch of the best path that lies in one candidate.
struct Visit {
    size_t claim;
    Extent bases;
};

class SplitHmm {
   public:
    // `jump_cost` is in nats.
    SplitHmm(const std::vector<Claim>& claims, double jump_cost)
        : claims_(claims), jump_cost_(jump_cost) {
        for (const Claim& claim : claims) length_ = std::max(length_, claim.end());
    }

    // Viterbi's path, in order. A tie goes to the earlier claim.
    std::vector<Visit> best_visits() const {
        struct Entry {
            int32_t claim = -1, base = 0;
        };
        std::vector<Entry> ending_at(length_);  // the visit in which the best path is at each base
        std::vector<double> inside(claims_.size(), -INFINITY);
        std::vector<int32_t> entered(claims_.size());
        double best = 0;
        sweep(+1, [&](int32_t base, const std::vector<size_t>& present) {
            const double entering = best - jump_cost_;
            for (const size_t k : present) {
                if (entering > inside[k]) inside[k] = entering, entered[k] = base;
                if ((inside[k] += claims_[k].at(base)) > best)
                    best = inside[k], ending_at[base] = {int32_t(k), entered[k]};
            }
        });
        std::vector<Visit> visits;
        for (int32_t end = length_; end > 0;) {
            const auto [claim, begin] = ending_at[end - 1];
            if (claim >= 0) visits.push_back({size_t(claim), {begin, end}});
            end = claim >= 0 ? begin : end - 1;
        }
        std::reverse(visits.begin(), visits.end());
        return visits;
    }

    // By forward-backward: for each claim and each of its bases, the chance of lying in it. Values
    // are scaled at each base so that the forward ones sum to 1.
    std::vector<std::vector<double>> chances() const {
        const double jump = std::exp(-jump_cost_);
        std::vector<std::vector<double>> forward, odds;
        for (const Claim& claim : claims_) forward.emplace_back(claim.scores.size());
        odds = forward;
        std::vector<double> unaligned(length_), inside(claims_.size());
        sweep(+1, [&](int32_t base, const std::vector<size_t>& present) {
            float top = 0;
            for (const size_t k : present) top = std::max(top, claims_[k].at(base));
            double total = unaligned[base] = std::exp(-top);
            for (const size_t k : present) {
                double& own = odds[k][base - claims_[k].begin] =
                    std::exp(claims_[k].at(base) - top);
                total += inside[k] = (inside[k] + jump) * own;
            }
            unaligned[base] /= total;
            for (const size_t k : present) {
                odds[k][base - claims_[k].begin] /= total;
                forward[k][base - claims_[k].begin] = inside[k] /= total;
            }
        });
        // What follows a base: from any state, and what staying in each claim adds to that.
        double free = 1;
        std::vector<double> staying(claims_.size());
        sweep(-1, [&](int32_t base, const std::vector<size_t>& present) {
            double before = free * unaligned[base];
            for (const size_t k : present) {
                const size_t own = base - claims_[k].begin;
                forward[k][own] *= free + staying[k];
                staying[k] = (free + staying[k]) * odds[k][own];
                before += jump * staying[k];
            }
            free = before;
        });
        return forward;
    }

    // For each base, the chance that it lies in any claim.
    std::vector<double> claimed(const std::vector<std::vector<double>>& chances) const {
        std::vector<double> totals(length_);
        for (size_t k = 0; k < claims_.size(); ++k)
            for (size_t base = 0; base < chances[k].size(); ++base)
                totals[claims_[k].begin + base] += chances[k][base];
        return totals;
    }

   private:
    const std::vector<Claim>& claims_;
    const double jump_cost_;
    int32_t length_ = 0;

    // Calls step(base, claims on it) for each base that has a claim, forwards or backwards.
    template <class Step>
    void sweep(int direction, Step step) const {
        const auto first_of = [&](size_t k) {
            return direction > 0 ? claims_[k].begin : 1 - claims_[k].end();
        };
        std::vector<size_t> order(claims_.size()), present;
        std::iota(order.begin(), order.end(), 0);
        std::sort(order.begin(), order.end(),
                  [&](size_t a, size_t b) { return first_of(a) < first_of(b); });
        const auto end_of = [&](size_t k) {
            return first_of(k) + int32_t(claims_[k].scores.size());
        };
        int32_t along = 0;
        for (auto next = order.begin(); next != order.end() || !present.empty();) {
            if (present.empty()) along = first_of(*next);
            for (; next != order.end() && first_of(*next) == along; ++next)
                present.insert(std::lower_bound(present.begin(), present.end(), *next), *next);
            int32_t change = next != order.end() ? first_of(*next) : INT32_MAX;
            for (const size_t k : present) change = std::min(change, end_of(k));
            for (; along < change; ++along) step(direction * along, present);
            const auto has_ended = [&](size_t k) { return end_of(k) == along; };
            present.erase(std::remove_if(present.begin(), present.end(), has_ended), present.end());
        }
    }
};

}  // namespace cpalign
