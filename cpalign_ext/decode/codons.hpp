// Maximum expected accuracy for coding DNA: gaps are whole codons, between codons.
#pragma once

#include <stdexcept>
#include <string>

#include "mea.hpp"

namespace cpalign {

inline std::string decode_codons(const std::vector<Match>&, const BaseMass&, const SequencePair&,
                                 float) {
    throw std::invalid_argument("there is no codon decoder yet");
}

}  // namespace cpalign
