// A probability or odds as mantissa and exponent, since those of a long pair overflow a double.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace cpalign {

struct Scaled {
    double mantissa = 0;  // in [0.5, 1), or zero
    int64_t exponent = 0;

    Scaled() = default;
    explicit Scaled(double value, int64_t power_of_two = 0) {
        int shift;
        mantissa = std::frexp(value, &shift);
        exponent = power_of_two + shift;
    }

    bool is_zero() const { return mantissa == 0; }
    double log() const { return std::log(mantissa) + exponent * M_LN2; }

    // The value divided by 2^unit.
    double in_units(int64_t unit) const {
        return std::ldexp(mantissa, std::clamp<int64_t>(exponent - unit, -2000, 2000));
    }
    double operator/(Scaled other) const { return in_units(other.exponent) / other.mantissa; }
    Scaled operator*(double factor) const { return Scaled(mantissa * factor, exponent); }
    Scaled operator*(Scaled other) const {
        return Scaled(mantissa * other.mantissa, exponent + other.exponent);
    }
    Scaled inverse() const { return Scaled(1 / mantissa, -exponent); }
    Scaled operator+(Scaled other) const {
        if (is_zero() || other.is_zero()) return is_zero() ? other : *this;
        const int64_t unit = std::max(exponent, other.exponent);
        return Scaled(in_units(unit) + other.in_units(unit), unit);
    }
    bool operator<(Scaled other) const { return !other.is_zero() && *this / other < 1; }
};

}  // namespace cpalign
