// Sequences that are cheap to copy, so that many pairs can share a reference.
#pragma once

#include <array>
#include <memory>
#include <mutex>
#include <optional>

#include "bases.hpp"
#include "geometry.hpp"
#include "kmer_index.hpp"

namespace cpalign {

class Sequence {
   public:
    Sequence() = default;
    explicit Sequence(Bases bases) : shared_(std::make_shared<Shared>()) {
        shared_->bases = std::move(bases);
        for (size_t position = 1; position <= size(); ++position)
            ++shared_->symbol_counts[symbol_at(shared_->bases, position)];
    }

    operator const Bases&() const { return shared_->bases; }
    const uint8_t* data() const { return shared_->bases.data(); }
    size_t size() const { return shared_->bases.size(); }
    uint8_t operator[](size_t at) const { return shared_->bases[at]; }

    const auto& symbol_counts() const { return shared_->symbol_counts; }

    // With N where the mask is set. The counts stay, and so does the chance as background.
    Sequence masked(const std::vector<uint8_t>& mask) const {
        constexpr uint8_t kAnyBase = 0xF;
        Bases bases = shared_->bases;
        for (size_t at = 0; at < bases.size(); ++at) bases[at] |= mask[at] ? kAnyBase : 0;
        Sequence other(std::move(bases));
        other.shared_->symbol_counts = symbol_counts();
        return other;
    }

    // Built on first use.
    const KmerIndex& index() const {
        const std::lock_guard<std::mutex> lock(shared_->indexing);
        if (!shared_->index) shared_->index.emplace(data(), size());
        return *shared_->index;
    }

   private:
    struct Shared {
        Bases bases;
        std::array<int32_t, 16 * (kNoBase + 1)> symbol_counts{};
        std::mutex indexing;
        std::optional<KmerIndex> index;
    };
    std::shared_ptr<Shared> shared_;
};

struct SequencePair {
    Sequence x, y;

    Box whole() const { return {{0, 0}, {int32_t(x.size()), int32_t(y.size())}}; }
    SequencePair on_other_strand() const { return {x, Sequence(reverse_complement(y))}; }
    // Of the match column that ends at `at`. An ambiguity code differs only from what it excludes.
    bool differs_at(Point at) const { return !(x[at.i - 1] & y[at.j - 1]); }
};

}  // namespace cpalign
