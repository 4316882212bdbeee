// What passes between the vector kernels and the rest of the engine: plain structs only.
//
// The kernels are compiled once for each instruction set. They share no function with other code,
// because the linker could pick an AVX-512 copy of it for every caller.
//
// Cell (i, j) stands after i bases of x and j of y, on diagonal j - i. A *strip* is as many
// neighbouring diagonals as a vector has lanes, and row i is computed a strip at a time:
//
//                 strip 0   strip 1
//     row i      [a b c d] [e f g h]          a match stays in its lane,
//     row i + 1    [a b c d] [e f g h]        an X gap moves one lane down, a Y gap one lane up
//
// States are ordered: matches, X gaps, Y gaps, then "start". Values are odds against the background
// chain. docs/algorithms.md has the recurrences as equations.
#pragma once

#include <cstdint>

namespace cpalign {

constexpr int kMaxLanes = 16;
constexpr int kMaxMatchStates = 8;
constexpr int kMaxStates = 32;
constexpr int kScanSteps = 4;  // log2(kMaxLanes)

// A symbol is a base in its context: 16 * (previous base, 4 for none) + IUPAC bit set.
constexpr int kSymbols = 80;
// y's symbols are renumbered as codes, commonest first, so that a shuffle can look most of them up.
// The first 16 are 4 * (previous base) + base.
constexpr int kRegularCodes = 16, kOutsideCode = kRegularCodes, kCodes = 80;

// The odds of the match columns that hold one symbol of x, by the code of y.
struct MatchOdds {
    alignas(64) float after_match[kCodes];  // h~
    alignas(64) float after_gap[kCodes];    // h
};

// Towards higher lanes, as the forward pass runs along a row, or towards lower ones.
enum Direction { kUp, kDown };

// Powers of a Y gap's chance of staying, by lane, for the prefix scan in y_gaps.hpp. Each is the
// chance that the gap lasts from the lane that a value comes from to this one.
struct GapStays {
    alignas(64) float at_step[kScanSteps][kMaxLanes];  // zero in a lane that takes nothing in
    alignas(64) float carried[kMaxLanes];              // from the strip before
};
// Only models with so few states have a kernel that reads those, or `in_lanes` below.
constexpr int kMaxTabledGaps = 5, kMaxTabledStates = 13;
// Wider vectors can multiply by a single number in memory. These need it in every lane.
constexpr int kMaxSpreadLanes = 8;

// The hidden chain. No Y gap state may lead to another one.
struct KernelChain {
    int matches;                                    // match states
    int gaps;                                       // gap states of each sequence
    bool unit_gaps;                                 // the odds of every base in a gap are 1
    bool weighs_bases;                              // else every weight and trust of a track is 1
    float ending[kMaxStates];                       // the weight of ending the core in each state
    GapStays y_stays[kMaxTabledGaps][2];            // [Y gap][Direction]
    float transitions[kMaxStates + 1][kMaxStates];  // [from][to]; the last source is "start"
    alignas(
        32) float in_lanes[kMaxTabledStates + 1][kMaxTabledStates][kMaxSpreadLanes];  // the same
};

// Values for each position of a sequence, with zeros for a vector's width beyond both ends.
struct Track {
    const int32_t* code;  // x's symbols, or y's codes
    const float* gap;     // odds of the base in a gap state
    const float* weight;  // multiplies the odds of the base's match columns
    const float* trust;   // chance that the base was read; a guess has odds of 1 in any column
    const float* entry;   // chance that the left flank ends here
    const float* exit;    // chance that the right flank begins after here
};

// What a pass over one part of a lattice reads.
struct Sweep {
    const KernelChain* chain;
    const MatchOdds* emissions;  // [symbol of x][match state]
    Track x, y;
    // For a global start, each state's value in cell (0, 0). Null if the alignment may begin at any
    // cell.
    const float* origin;
    int32_t phase;  // the diagonal of the first lane of strip 0
};

// begin <= k < end.
struct Extent {
    int32_t begin, end;
};

// A strip holds a vector of mantissas for each state. A cell's value is mantissa * 2^exponent.
struct Row {
    float* mantissas;    // [strip][state][lane]
    int32_t* exponents;  // [strip]
    Extent strips;
};
constexpr int32_t kEmptyExponent = -(1 << 30);

// A running total, by lane, of the paths that have ended. What follows such a path is overhang.
struct ExitLanes {
    alignas(64) float mantissas[kMaxLanes] = {};
    int32_t exponent = kEmptyExponent;
};

// What the backward kernel finds out about one row. *Mass* is posterior probability.
struct RowMass {
    // In: a cell's mass in a state is forward * backward * scale / 2^exponent.
    float scale;
    int32_t exponent;
    float live_above;  // a cell with this much mass is followed further back
    float keep_above;  // a cell with this much mass belongs to the band
    float list_above;  // a cell with this much mass in match states is listed

    // Out. The posterior of each base in match states (for posteriors) or in gap states (for
    // counts). `x_mass` is that of x's base on this row. `y_mass` is added to, by j.
    float x_mass;
    float* y_mass;
    Extent live, kept;  // of j; empty if there is no such cell
    float* cell_mass;   // posteriors only: in all states, by j - first_j
    int32_t first_j;
    float* steps;  // counts only, added to: [from][to][lane], still without the transition

    // The cells that passed `list_above`, by descending j. For posteriors, each has its match
    // posterior. For counts, it has two values for each match state: the mass of the steps into
    // that state from a match (h~), and from a gap (h).
    int32_t listed;
    int32_t* listed_j;
    float* listed_mass;
};

// Computes row i from the row above. It adds the paths that end on it to `exits`, unless that is
// null.
using ForwardRow = void (*)(const Sweep&, int32_t i, const Row& row, const Row& above,
                            ExitLanes* exits);
// Computes row i from the row below, from its last strip down to `needed`, and further for as long
// as a Y gap carries mass. The row is then cut to the strips that were computed.
using BackwardRow = void (*)(const Sweep&, int32_t i, Row& row, int32_t needed, const Row& below,
                             const Row& forward, bool exits, RowMass&);

constexpr int kMaxByteLanes = 32;

struct ScanScores {
    int8_t identity, transition, transversion;
    uint8_t gap;    // the cost of each base; at least that of a transversion
    uint8_t least;  // the least score of a hit
};

// Computes `count` cells from those of the two antidiagonals before, and says whether one is a hit.
// Bases are numbers below 4. All the arrays must go on for a vector's width.
using ScanStep = bool (*)(ScanScores, const uint8_t* x, const uint8_t* y, int32_t count,
                          uint8_t* current, const uint8_t* last, const uint8_t* before);

struct Kernel {
    int lanes;
    ForwardRow forward, viterbi;
    BackwardRow posteriors, counts;
    ScanStep scan;
};

Kernel scalar_kernel(const KernelChain&);
Kernel baseline_kernel(const KernelChain&);
Kernel avx2_kernel(const KernelChain&);
Kernel avx512_kernel(const KernelChain&);

}  // namespace cpalign
