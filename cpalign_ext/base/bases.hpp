// Letters as the engine reads them: a set of bases for each position.
#pragma once

#include <array>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace cpalign {

// Bit 0 is A, then C, G and T. Index 0 is the first base; lattice positions count from 1.
using Bases = std::vector<uint8_t>;

constexpr int kNoBase = 4;
// The share of the columns that differ where the bases are unrelated, or one is a guess.
constexpr float kChanceDiffering = 0.75f;

// The base, from 0 for A to 3 for T; kNoBase for an ambiguity code.
constexpr int single_base(uint8_t set) {
    constexpr int8_t bases[16] = {4, 0, 1, 4, 2, 4, 4, 4, 3, 4, 4, 4, 4, 4, 4, 4};
    return bases[set];
}

// The base before the one at lattice position `position`, or kNoBase. It is that one's context.
inline int base_before(const Bases& bases, int64_t position) {
    return position > 1 ? single_base(bases[position - 2]) : kNoBase;
}

// A base in its context, as kernel/interface.hpp defines it.
inline int symbol_at(const Bases& bases, int64_t position) {
    return 16 * base_before(bases, position) + bases[position - 1];
}

inline Bases encode(const char* letters, size_t length) {
    static constexpr auto sets = [] {
        std::array<uint8_t, 256> table{};
        constexpr std::string_view by_set = "-ACMGRSVTWYHKDBN";
        for (uint8_t set = 1; set < 16; ++set) table[by_set[set]] = table[by_set[set] | 0x20] = set;
        table['U'] = table['u'] = table['T'];
        return table;
    }();
    Bases bases(length);
    for (size_t at = 0; at < length; ++at)
        if (!(bases[at] = sets[uint8_t(letters[at])]))
            throw std::invalid_argument("position " + std::to_string(at + 1) +
                                        " is not a nucleotide");
    return bases;
}

inline Bases reverse_complement(const Bases& bases) {
    Bases other(bases.rbegin(), bases.rend());
    for (uint8_t& set : other) set = (set & 1) << 3 | (set & 2) << 1 | (set & 4) >> 1 | set >> 3;
    return other;
}

}  // namespace cpalign
