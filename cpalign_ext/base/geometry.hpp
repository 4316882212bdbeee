// Points and boxes of the lattice.
#pragma once

#include <algorithm>
#include <cstdint>

namespace cpalign {

// A lattice point: the place after i bases of x and j of y.
struct Point {
    int32_t i, j;

    int64_t bases() const { return int64_t(i) + j; }
    int32_t diagonal() const { return j - i; }
    bool operator==(Point other) const { return i == other.i && j == other.j; }
    // Sorts by row, then by column. A path meets its points in that order.
    bool operator<(Point other) const { return i != other.i ? i < other.i : j < other.j; }
    Point operator+(Point other) const { return {i + other.i, j + other.j}; }
    Point operator-(Point other) const { return {i - other.i, j - other.j}; }
    Point operator+(int32_t matches) const { return {i + matches, j + matches}; }
    Point operator-(int32_t matches) const { return {i - matches, j - matches}; }
};

inline Point lower(Point a, Point b) { return {std::min(a.i, b.i), std::min(a.j, b.j)}; }
inline Point upper(Point a, Point b) { return {std::max(a.i, b.i), std::max(a.j, b.j)}; }
// Whether a path can go from one to the other.
inline bool leads_to(Point from, Point to) { return from.i <= to.i && from.j <= to.j; }

// One of the two sequences: &Point::i or &Point::j.
using Axis = int32_t Point::*;

inline Axis other_axis(Axis axis) { return axis == &Point::i ? &Point::j : &Point::i; }

// The part of the lattice between two points.
struct Box {
    Point begin, end;

    Point size() const { return end - begin; }
    int64_t area() const { return int64_t(size().i) * size().j; }
    int32_t shorter() const { return std::min(size().i, size().j); }
    int32_t longer() const { return std::max(size().i, size().j); }
    Axis longer_axis() const { return size().i >= size().j ? &Point::i : &Point::j; }
    // Whether the longer side could hold two copies of the shorter.
    bool has_room_for_two() const { return longer() > 2 * int64_t(shorter()); }
    bool operator==(Box other) const { return begin == other.begin && end == other.end; }
    bool holds(Point at) const { return leads_to(begin, at) && leads_to(at, end); }
    Box operator+(Point by) const { return {begin + by, end + by}; }
    Box operator-(Point by) const { return {begin - by, end - by}; }
};

inline Box hull(Box a, Box b) { return {lower(a.begin, b.begin), upper(a.end, b.end)}; }

// How far a column, M, X or Y, moves through the lattice.
inline Point step_of(char column) { return {column != 'Y', column != 'X'}; }

}  // namespace cpalign
