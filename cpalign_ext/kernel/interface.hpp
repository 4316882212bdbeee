// What passes between the vector kernels and the rest of the engine: plain structs only.
//
// The kernels are compiled once for each instruction set. They share no function with other code,
// because the linker could pick an AVX-512 copy of it for every caller.
//
// Cell (i, j) stands after i bases of x and j of y. The cells of anti-diagonal d = i + j
// do not depend on each other. States are ordered: matches, X gaps, Y gaps, then "start".
// Values are odds against the background chain.
#pragma once

#include <cstdint>

namespace cpalign {

constexpr int kMaxLanes = 16;
constexpr int kMaxMatchStates = 8;
constexpr int kMaxStates = 32;

// A cell's value in a state is mantissa * 2^(exponent - kExponentBias). With the bias, zero bits
// are an empty cell in every plane, so one kind of padding serves them all.
constexpr int32_t kExponentBias = 1 << 30;

// A symbol is a base in its context: 16 * (previous base, 4 for none) + IUPAC bit set.
constexpr int kSymbols = 80;

// The codes of a position of x and one of y add up to the indices of their match emission:
//   bits 0-7   c, d, a, b at two bits each: column (a, b) after column (c, d)
//   bits 8-23  kSymbols * symbol of x + symbol of y
//   sign       set when a base is ambiguous or has no context, and bits 0-7 do not apply
constexpr int kSymbolShift = 8;
constexpr int32_t kIrregularCode = -(1 << 28);
constexpr int kContextCC = 5;

struct MatchTables {
    alignas(64) float plain[16];     // h
    alignas(64) float context[256];  // h~
    float plain_by_symbol[kSymbols * kSymbols];
    float context_by_symbol[kSymbols * kSymbols];
};

struct KernelHmm {
    int matches;           // match states
    int gaps;              // gap states of each sequence
    bool only_cc_context;  // h~ equals h except after C/C
    bool has_rare_steps;   // so rare that three in succession could leave the range of a float
    float transitions[kMaxStates + 1][kMaxStates];  // [from][to]; the last source is "start"
    const MatchTables* emissions;                   // one for each match state
};

// Per-position values of one sequence. Those of y are indexed by -j, so both ascend along an
// anti-diagonal.
struct Track {
    const int32_t* code;
    const float* inverse_background;
    const float* gap;    // odds of the base in a gap state
    const float* entry;  // chance that the left flank ends here
    const float* exit;   // chance that the right flank begins after here
};

struct Sweep {
    const KernelHmm* hmm;
    Track x, y;
    bool
        enters;  // the core may begin at any cell; forward anti-diagonals then have a "start" plane
    bool exits;  // the core may end at any cell
};

// The cells begin <= i < end of an anti-diagonal.
struct Extent {
    int32_t begin, end;
};

// Planes of `stride` values: the exponents, then each state's mantissas. A plane ends in at least
// one zero and one precedes the first, which is as far as a neighbour's neighbour can reach.
struct Antidiagonal {
    float* planes;
    int64_t stride;
    int32_t first;  // i of the first cell
    int32_t size;
};

// Running total of the paths that have left for the right flank, a part in each lane.
struct ExitLanes {
    alignas(64) float mantissa[kMaxLanes];
    alignas(64) int32_t exponent[kMaxLanes];
};

// Where a backward sweep puts what it learns of one anti-diagonal.
struct BackwardOutput {
    // In: a posterior is forward * backward * scale * 2^-(exponent - kExponentBias).
    float scale;
    int32_t exponent;
    float live_above;  // a cell with this much mass is followed further back
    float keep_above;  // a cell with this much mass belongs to the band
    float list_above;  // a cell with this much match mass is listed

    // Added to, from the anti-diagonal's first cell on: each base's mass in match states
    // (posteriors) or in gap states (counts).
    float* x_mass;
    float* y_mass;
    // Added to, for counts: [from][to][lane], still to be multiplied by the transition.
    float* transitions;

    // Out, in planes of the anti-diagonal's stride. Posteriors: the match mass of each cell.
    // Counts: for each match state, the mass of steps from the cell into it by h~, then by h.
    float* match_mass;
    int32_t* listed;  // offsets in the anti-diagonal
    int32_t listed_size;
    Extent live, kept;  // offsets in the anti-diagonal; both bounds are 0 if there is no such cell
    float first_cell_mass, last_cell_mass;
};

// `near` and `far` are the anti-diagonals one and two steps back along the sweep.
using ForwardAntidiagonal = void (*)(const Sweep&, int64_t d, const Antidiagonal& antidiagonal,
                                     const Antidiagonal& near, const Antidiagonal& far,
                                     ExitLanes* exits);
using BackwardAntidiagonal = void (*)(const Sweep&, int64_t d, const Antidiagonal& antidiagonal,
                                      const Antidiagonal& near, const Antidiagonal& far,
                                      const Antidiagonal& forward, BackwardOutput&);

// Anti-diagonals d to d + count - 1 of a band with these bounds, of which only the last two are
// written out.
struct RegisterBlock {
    int64_t d;
    int count;
    const int32_t *begin, *end;  // from anti-diagonal d on
    Antidiagonal near, far;      // anti-diagonals d - 1 and d - 2
    Antidiagonal last, before_last;
};
constexpr int kRegisterBlockDepth = 64;
using ForwardBlock = void (*)(const Sweep&, const RegisterBlock&, ExitLanes* exits);

// A sweep, and its form for when the anti-diagonal and the two before it are one vector each, as
// most anti-diagonals of a close pair are. Every address is then a constant offset: a third fewer
// instructions.
template <class Function>
struct Sweeps {
    Function any, narrow;
};

struct Kernel {
    int lanes;
    Sweeps<ForwardAntidiagonal> forward, viterbi;
    ForwardBlock register_blocked;
    Sweeps<BackwardAntidiagonal> posteriors, counts;
};

Kernel baseline_kernel(const KernelHmm&);
Kernel avx2_kernel(const KernelHmm&);
Kernel avx512_kernel(const KernelHmm&);

}  // namespace cpalign
