// The part of the lattice that a pass visits: a range of cells on each row.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "base/geometry.hpp"
#include "kernel/interface.hpp"

namespace cpalign {

inline bool holds(Extent extent, int64_t k) { return k >= extent.begin && k < extent.end; }
inline bool is_empty(Extent extent) { return extent.begin >= extent.end; }
inline int32_t size_of(Extent extent) { return extent.end - extent.begin; }
inline int32_t middle_of(Extent extent) { return extent.begin + size_of(extent) / 2; }

// The bounds never fall from one row to the next, and each row overlaps the next. So both edges are
// paths from corner to corner. A pass rounds each row outwards to whole strips.
struct Band {
    std::vector<Extent> rows;   // of j
    int32_t main_diagonal = 0;  // gets the middle of a strip, where one strip can hold its mass

    static Band whole(Point size) { return {std::vector<Extent>(size.i + 1, {0, size.j + 1})}; }

    int64_t cells() const {
        int64_t total = 0;
        for (const Extent row : rows) total += size_of(row);
        return total;
    }

    // The cells inside a box whose corners are in the band, relative to the box.
    Band within(Box box) const {
        Band part{{rows.begin() + box.begin.i, rows.begin() + box.end.i + 1},
                  main_diagonal - box.begin.diagonal()};
        for (Extent& row : part.rows)
            row = {std::clamp(row.begin, box.begin.j, box.end.j) - box.begin.j,
                   std::clamp(row.end, box.begin.j + 1, box.end.j + 1) - box.begin.j};
        return part;
    }
};

// Any set of cells, from which the smallest band around them is made.
class CellSet {
   public:
    CellSet() = default;
    CellSet(Point size, int32_t main_diagonal)
        : size_(size), hull_{std::vector<Extent>(size.i + 1, {kNone, -kNone}), main_diagonal} {}
    CellSet(Point size, Band band) : size_(size), hull_(std::move(band)) {}

    // Cells outside the lattice are ignored in the end.
    void add_cells(int32_t i, Extent cells) {
        Extent& row = hull_.rows[std::clamp(i, 0, size_.i)];
        row = {std::min(row.begin, cells.begin), std::max(row.end, cells.end)};
    }

    void add(Point at, int32_t margin = 0) { add_cells(at.i, {at.j - margin, at.j + margin + 1}); }

    void add_box(Box box) {
        for (int32_t i = std::max(box.begin.i, 0); i <= std::min(box.end.i, size_.i); ++i)
            add_cells(i, {box.begin.j, box.end.j + 1});
    }

    // The cells within `margin` diagonals of the straight line between the box's corners.
    void add_line(Box box, int32_t margin) {
        const double slope = box.size().i ? double(box.size().j) / box.size().i : 0;
        for (int32_t k = 0; k <= box.size().i; ++k)
            add(box.begin + Point{k, int32_t(k * slope)}, margin);
        add(box.end, margin);
    }

    void add(const CellSet& part, Point origin) {
        for (int32_t i = 0; i < int32_t(part.hull_.rows.size()); ++i)
            if (const Extent row = part.hull_.rows[i]; !is_empty(row))
                add_cells(origin.i + i, {origin.j + row.begin, origin.j + row.end});
    }

    // The smallest band around the cells. Empty rows are bridged by straight lines, and each edge
    // then moves out by `margin` rows and columns.
    Band close(int32_t margin) && {
        std::vector<Extent>& rows = hull_.rows;
        add({0, 0}), add(size_);
        // The bounds are made to rise first, or a bridge could overshoot the cells beyond it.
        for (int32_t i = size_.i; i > 0; --i)
            rows[i - 1].begin = std::min(rows[i - 1].begin, rows[i].begin);
        for (int32_t i = 1, last = 0; i <= size_.i; ++i) {
            rows[i].end = std::max(rows[i].end, rows[i - 1].end);
            if (is_empty(rows[i])) continue;
            if (i > last + 1) add_line({{last, rows[last].end - 1}, {i, rows[i].begin}}, 0);
            last = i;
        }
        for (int32_t i = 1; i <= size_.i; ++i)
            rows[i - 1].end = std::max(rows[i - 1].end, rows[i].begin + 1);
        for (int32_t i = 0; i <= size_.i; ++i) {
            const int32_t k = size_.i - i;  // so that neither bound is read after it has moved
            rows[i].end =
                std::clamp(rows[std::min(i + margin, size_.i)].end + margin, 1, size_.j + 1);
            rows[k].begin = std::clamp(rows[std::max(k - margin, 0)].begin - margin, 0, size_.j);
        }
        return std::move(hull_);
    }

   private:
    static constexpr int32_t kNone = std::numeric_limits<int32_t>::max() / 2;

    Point size_{};
    Band hull_;
};

}  // namespace cpalign
