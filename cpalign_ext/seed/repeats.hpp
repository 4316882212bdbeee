// Repeats: the positions that lie in several seeds.
//
// Two unrelated copies of a transposon can be more alike than the true homology around them. A
// large box shows them for what they are, since each copy matches several; a smaller box inside it
// may not.
#pragma once

#include <cstdlib>
#include <vector>

#include "seeds.hpp"

namespace cpalign {

class Repeats {
   public:
    explicit Repeats(Box territory)
        : origin_(territory.begin), x_(territory.size().i), y_(territory.size().j) {}

    // Notes the repeats among a box's seeds, and returns the seeds that lie mostly outside them.
    Seeds sift(Seeds seeds, Box box) {
        note(seeds, &Point::i, box, x_);
        note(seeds, &Point::j, box, y_);
        const auto is_doubtful = [&](const Seed& seed) {
            const Point at = seed.begin - origin_;
            return is_mostly_in(x_, at.i, seed.length) || is_mostly_in(y_, at.j, seed.length);
        };
        seeds.erase(std::remove_if(seeds.begin(), seeds.end(), is_doubtful), seeds.end());
        return seeds;
    }

   private:
    using Mask = std::vector<uint8_t>;
    const Point origin_;
    Mask x_, y_;  // from the origin on

    void note(const Seeds& seeds, Axis axis, Box box, Mask& mask) const {
        if (seeds.size() < 2) return;
        const int32_t begin = box.begin.*axis;
        std::vector<int32_t> change(box.size().*axis + 1);
        for (const Seed& seed : seeds)
            ++change[seed.begin.*axis - begin], --change[seed.end().*axis - begin];
        for (int32_t at = 0, depth = 0; at < box.size().*axis; ++at)
            mask[begin - origin_.*axis + at] |= (depth += change[at]) > 1;
    }

    static bool is_mostly_in(const Mask& mask, int32_t begin, int32_t length) {
        return 2 * std::count(mask.begin() + begin, mask.begin() + begin + length, 1) > length;
    }
};

// A mask of the young transposons on a box's part of x; empty if there are none. Those are the
// bases that match many places in y, and far more closely than the anchors do. They were inserted
// after the sequences parted, yet the lattice would pair two copies, and be sure of it. Anchored
// bases are never masked.
inline std::vector<uint8_t> young_repeats(const Seeds& seeds, const Seeds& anchors, Box box) {
    if (anchors.empty()) return {};
    const int32_t origin = box.begin.i, length = box.size().i;
    const double least_score = (mean_score(anchors) + tuning::kIdentityScore) / 2;
    std::vector<int32_t> change(length + 1);
    for (const Seed& seed : seeds)
        if (seed.score_per_base > least_score)
            ++change[seed.begin.i - origin], --change[seed.end().i - origin];
    std::vector<uint8_t> mask(length);
    for (int32_t at = 0, depth = 0, run = 0; at <= length; ++at) {
        if ((depth += change[at]) >= tuning::kLeastYoungCopies) {
            ++run;
            continue;
        }
        if (run >= tuning::kLeastYoungLength) std::fill_n(mask.begin() + at - run, run, 1);
        run = 0;
    }
    for (const Seed& anchor : anchors)
        std::fill_n(mask.begin() + (anchor.begin.i - origin), anchor.length, 0);
    if (std::count(mask.begin(), mask.end(), 1) == 0) mask.clear();
    return mask;
}

}  // namespace cpalign
