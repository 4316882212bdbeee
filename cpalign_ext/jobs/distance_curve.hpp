// The peak of a log-likelihood in the distance, and its interval, from a few values on a grid.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

namespace cpalign {

// How far the log-likelihood falls at the limits of a 95% interval: half of chi-squared. With no
// substitution at all, the limit is where seeing none has a chance of 5%.
constexpr double kIntervalDrop = 1.9207, kIntervalDropFromZero = 2.9957;
// With fewer expected substitutions than this, a pair most likely has none.
constexpr double kNoSubstitution = 0.5;
// Up to this distance the curve around the peak gives the limits too, which spares most passes.
constexpr double kPoissonBelow = 0.2;

// All NaN if the likelihood sets no upper limit.
struct Interval {
    double estimate = NAN, low = NAN, high = NAN;

    // Multiplies the distance by a factor. Such a correction is about as uncertain as it is large,
    // so it also widens the interval.
    Interval corrected_by(double factor) const {
        const auto reach = [&](double ratio) {
            return std::exp(std::hypot(std::log(ratio), std::log(factor)));
        };
        const double corrected = estimate * factor;
        return {corrected, corrected / reach(estimate / low), corrected * reach(high / estimate)};
    }
};

class DistanceCurve {
   public:
    // `log_likelihood(k)` is costly, and is called at most once for each k. `grid` has three or
    // more rising distances. The first two must be so small that a site rarely changes twice.
    DistanceCurve(const std::vector<double>& grid, std::function<double(size_t)> log_likelihood,
                  double substitutions)
        : grid_(grid),
          compute_(std::move(log_likelihood)),
          substitutions_(substitutions),
          values_(grid.size(), NAN) {}

    // The grid point that differs from `distance` by the least factor.
    size_t nearest(double distance) const {
        size_t k = 0;
        while (k < last() && grid_[k] * grid_[k + 1] < distance * distance) ++k;
        return k;
    }

    // The best distance and its interval, found by climbing from `guess`.
    Interval interval(double guess) {
        size_t best = nearest(guess);
        while (best > 0 && value(best - 1) >= value(best)) --best;
        while (best < last() && value(best + 1) > value(best)) ++best;
        if (best == last()) return {};

        const Arc top = arc(best);
        const double peak = top.events / top.exposure;
        const double level = top(peak) - (peak > 0 ? kIntervalDrop : kIntervalDropFromZero);
        if (peak < kPoissonBelow && top(kPoissonBelow) < level)
            return {peak, peak > 0 ? top.crossing(level, peak, 0) : 0,
                    top.crossing(level, peak, kPoissonBelow)};
        const double high = upper_limit(best, peak, level);
        if (std::isnan(high)) return {};
        return {peak, peak > 0 ? lower_limit(best, peak, level) : 0, high};
    }

   private:
    // A curve with the shape of a Poisson log-likelihood. Between grid points, it is very close to
    // the true one.
    struct Arc {
        double events, exposure, constant;

        double operator()(double distance) const {
            return (events == 0 ? 0 : events * std::log(distance)) - exposure * distance + constant;
        }

        // The distance at which the curve crosses `level`, between one where it is above and one
        // where it is not.
        double crossing(double level, double inside, double outside) const {
            for (int halving = 0; halving < 36; ++halving) {
                const double middle = (inside + outside) / 2;
                ((*this)(middle) > level ? inside : outside) = middle;
            }
            return outside;
        }
    };

    const std::vector<double>& grid_;
    const std::function<double(size_t)> compute_;
    const double substitutions_;
    std::vector<double> values_;

    size_t last() const { return grid_.size() - 1; }

    double value(size_t k) {
        if (std::isnan(values_[k])) values_[k] = compute_(k);
        return values_[k];
    }

    double upper_limit(size_t k, double inside, double level) {
        while (k < last() && value(k + 1) > level) inside = grid_[++k];
        return k == last() ? NAN : arc(k).crossing(level, inside, grid_[k + 1]);
    }

    double lower_limit(size_t k, double inside, double level) {
        while (k > 0 && value(k - 1) > level) inside = grid_[--k];
        return arc(k).crossing(level, inside, k == 0 ? 0 : grid_[k - 1]);
    }

    // The curve through grid point k and its neighbours. The first one reaches down to zero. Its
    // count is that of the substitutions seen, but for those that so small a distance makes a gap.
    Arc arc(size_t k) {
        const auto slope = [&](size_t from) {
            return (value(from + 1) - value(from)) / (grid_[from + 1] - grid_[from]);
        };
        const auto log_slope = [&](size_t from) {
            return std::log(grid_[from + 1] / grid_[from]) / (grid_[from + 1] - grid_[from]);
        };
        double events = substitutions_;
        if (k > 0) events = (slope(k - 1) - slope(k)) / (log_slope(k - 1) - log_slope(k));
        if (k == 0 && events >= kNoSubstitution) events = std::min(events, arc(1).events);
        if (k == 0 && events < kNoSubstitution) events = 0;
        Arc found{events, events * log_slope(k) - slope(k), 0};
        found.constant = value(k) - found(grid_[k]);
        return found;
    }
};

}  // namespace cpalign
