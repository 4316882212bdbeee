// Seeded random numbers.
#pragma once

#include <cstdint>

namespace cpalign {

// SplitMix64: the same stream on every platform, which the standard distributions do not promise.
class Random {
   public:
    explicit Random(uint64_t seed) : state_(seed) {}

    // An independent stream for each key.
    Random fork(uint64_t key) const { return Random(Random(Random(state_).next() ^ key).next()); }
    double uniform() { return (next() >> 11) * 0x1p-53; }

    // Draws an index, with chances in proportion to the weights.
    int choose(const double* weights, int count) {
        double total = 0;
        for (int k = 0; k < count; ++k) total += weights[k];
        double rest = uniform() * total;
        int chosen = 0;
        for (int k = 0; k < count && rest >= 0; rest -= weights[k++])
            if (weights[k] > 0) chosen = k;
        return chosen;
    }

   private:
    uint64_t next() {
        uint64_t z = state_ += 0x9E3779B97F4A7C15;
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
        z = (z ^ z >> 27) * 0x94D049BB133111EB;
        return z ^ z >> 31;
    }
    uint64_t state_;
};

}  // namespace cpalign
