// The part of the lattice that a pass visits: a range of cells on each anti-diagonal.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "base/sequence.hpp"
#include "kernel/interface.hpp"

namespace cpalign {

// Anti-diagonals [begin, end).
struct AntidiagonalRange {
    int64_t begin, end;

    AntidiagonalRange shifted(int64_t by) const { return {begin + by, end + by}; }
    bool holds(int64_t d) const { return d >= begin && d < end; }
};

inline Extent overlap(Extent a, Extent b) {
    return {std::max(a.begin, b.begin), std::min(a.end, b.end)};
}

// Anti-diagonal d holds the cells begin[d] <= i < end[d]. From one anti-diagonal to the next each
// bound rises by 0 or 1, so both edges are paths from corner to corner, and no neighbour is two
// cells outside its anti-diagonal.
struct Band {
    std::vector<int32_t> begin, end;

    static Band whole(Point size) {
        Band band(size.antidiagonal() + 1);
        for (int64_t d = 0; d < band.antidiagonals(); ++d) {
            band.begin[d] = std::max<int64_t>(0, d - size.j);
            band.end[d] = std::min<int64_t>(size.i, d) + 1;
        }
        return band;
    }

    Band() = default;
    explicit Band(int64_t antidiagonals) : begin(antidiagonals), end(antidiagonals) {}

    int64_t antidiagonals() const { return begin.size(); }
    Extent antidiagonal(int64_t d) const { return {begin[d], end[d]}; }
    int32_t size(int64_t d) const { return end[d] - begin[d]; }
    int64_t cells() const {
        int64_t total = 0;
        for (int64_t d = 0; d < antidiagonals(); ++d) total += size(d);
        return total;
    }
    int32_t widest() const {
        int32_t most = 0;
        for (int64_t d = 0; d < antidiagonals(); ++d) most = std::max(most, size(d));
        return most;
    }

    // The first and the last cell after i bases of x.
    Point lowest_at(int32_t i) const {
        return {i, int32_t(std::upper_bound(end.begin(), end.end(), i) - end.begin() - i)};
    }
    Point highest_at(int32_t i) const {
        return {i,
                int32_t(std::upper_bound(begin.begin(), begin.end(), i) - begin.begin() - 1 - i)};
    }

    // The cells inside a box whose corners are in the band, relative to the box.
    Band within(Box box) const {
        Band part = whole(box.size());
        for (int64_t d = 0; d < part.antidiagonals(); ++d) {
            part.begin[d] =
                std::max(part.begin[d], begin[box.begin.antidiagonal() + d] - box.begin.i);
            part.end[d] = std::min(part.end[d], end[box.begin.antidiagonal() + d] - box.begin.i);
        }
        return part;
    }
};

// Any set of cells, from which the smallest band around them is made.
class CellSet {
   public:
    CellSet() = default;
    explicit CellSet(Point size) : size_(size) {
        hull_.begin.assign(size.antidiagonal() + 1, kNone);
        hull_.end.assign(size.antidiagonal() + 1, -kNone);
    }
    CellSet(Point size, Band band) : size_(size), hull_(std::move(band)) {}

    // Cells outside the lattice are ignored in the end.
    void add_cells(int64_t d, int32_t begin, int32_t end) {
        if (d < 0 || d >= hull_.antidiagonals()) return;
        hull_.begin[d] = std::min(hull_.begin[d], begin);
        hull_.end[d] = std::max(hull_.end[d], end);
    }

    void add(Point at, int32_t margin = 0) {
        add_cells(at.antidiagonal(), at.i - margin, at.i + margin + 1);
    }

    // Its other two corners suffice: the band's edges cannot cut them off.
    void add_box(Box box) {
        add({box.begin.i, box.end.j});
        add({box.end.i, box.begin.j});
    }

    // The cells within `margin` of the straight line between the box's corners.
    void add_line(Box box, int32_t margin) {
        const int64_t antidiagonals = box.size().antidiagonal();
        const double slope = antidiagonals ? double(box.size().i) / antidiagonals : 0;
        for (int64_t d = 0; d <= antidiagonals; ++d) {
            const int32_t i = box.begin.i + int32_t(d * slope + 0.5);
            add_cells(box.begin.antidiagonal() + d, i - margin, i + margin + 1);
        }
    }

    void add(const CellSet& part, Point origin) {
        for (int64_t d = 0; d < part.hull_.antidiagonals(); ++d)
            if (part.has_cells(d))
                add_cells(origin.antidiagonal() + d, origin.i + part.hull_.begin[d],
                          origin.i + part.hull_.end[d]);
    }

    // Anti-diagonals with no cell are bridged by straight lines. Every anti-diagonal gains `margin`
    // cells on each side.
    Band close(int32_t margin) && {
        add({0, 0}), add(size_);
        for (int64_t d = 1, last = 0; d < hull_.antidiagonals(); ++d) {
            if (!has_cells(d)) continue;
            if (d > last + 2) add_line({middle(last), middle(d)}, 1);
            last = d;
        }
        Band band = std::move(hull_);
        for (int64_t d = 1; d < band.antidiagonals(); ++d) {
            band.begin[d] = std::min(band.begin[d], band.begin[d - 1] + 1);
            band.end[d] = std::max(band.end[d], band.end[d - 1]);
        }
        for (int64_t d = band.antidiagonals() - 1; d > 0; --d) {
            band.begin[d - 1] = std::min(band.begin[d - 1], band.begin[d]);
            band.end[d - 1] = std::max(band.end[d - 1], band.end[d] - 1);
        }
        for (int64_t d = 0; d < band.antidiagonals(); ++d) {
            band.begin[d] = std::max<int64_t>({band.begin[d] - margin, 0, d - size_.j});
            band.end[d] = std::min<int64_t>({band.end[d] + margin, size_.i + 1, d + 1});
        }
        return band;
    }

   private:
    static constexpr int32_t kNone = std::numeric_limits<int32_t>::max() / 2;

    bool has_cells(int64_t d) const { return hull_.begin[d] < hull_.end[d]; }
    Point middle(int64_t d) const {
        const int32_t i = (hull_.begin[d] + hull_.end[d] - 1) / 2;
        return {i, int32_t(d - i)};
    }

    Point size_{};
    Band hull_;
};

}  // namespace cpalign
