// Sequences that are cheap to copy, so that many pairs can share a reference.
#pragma once

#include <array>
#include <memory>
#include <mutex>
#include <optional>

#include "bases.hpp"
#include "geometry.hpp"
#include "kernel/interface.hpp"
#include "kmer_index.hpp"
#include "local_null.hpp"

namespace cpalign {

class Sequence {
   public:
    Sequence() = default;
    // `qualities` is empty, or has a letter for each base, as Phred+33.
    explicit Sequence(Bases bases, std::string qualities = {}, std::vector<Extent> records = {})
        : shared_(std::make_shared<Shared>()) {
        if (!qualities.empty() && qualities.size() != bases.size())
            throw std::invalid_argument("a sequence and its qualities differ in length");
        shared_->bases = std::move(bases), shared_->qualities = std::move(qualities);
        shared_->records = std::move(records);
        for (size_t position = 1; position <= size(); ++position)
            ++shared_->symbol_counts[symbol_at(shared_->bases, position)];
    }

    operator const Bases&() const { return shared_->bases; }
    bool operator==(const Sequence& other) const { return shared_->bases == other.shared_->bases; }
    const uint8_t* data() const { return shared_->bases.data(); }
    size_t size() const { return shared_->bases.size(); }
    uint8_t operator[](size_t at) const { return shared_->bases[at]; }

    const auto& symbol_counts() const { return shared_->symbol_counts; }

    // Where it is several records with runs of N around them: their bases, in order. Else empty.
    const std::vector<Extent>& records() const { return shared_->records; }

    bool has_qualities() const { return !shared_->qualities.empty(); }

    // The chance that a base was miscalled, from its Phred quality.
    float error_chance(size_t at) const {
        static const auto by_letter = [] {
            std::array<float, 256> table{};
            for (int letter = 0; letter < 256; ++letter)
                table[letter] = std::pow(10, -0.1 * (letter - '!'));
            return table;
        }();
        return by_letter[uint8_t(shared_->qualities[at])];
    }

    Sequence on_other_strand() const {
        const std::string& qualities = shared_->qualities;
        return Sequence(reverse_complement(*this), {qualities.rbegin(), qualities.rend()});
    }

    Sequence part(size_t begin, size_t end) const {
        return Sequence({data() + begin, data() + end},
                        has_qualities() ? shared_->qualities.substr(begin, end - begin) : "");
    }

    // A copy with N where the mask, which starts at `begin`, is set. It keeps the base counts, so
    // masking does not change the sequence's likelihood under the background.
    Sequence masked(const std::vector<uint8_t>& mask, size_t begin) const {
        constexpr uint8_t kAnyBase = 0xF;
        Bases bases = shared_->bases;
        for (size_t at = 0; at < mask.size(); ++at) bases[begin + at] |= mask[at] ? kAnyBase : 0;
        Sequence other(std::move(bases), shared_->qualities);
        other.shared_->symbol_counts = symbol_counts();
        return other;
    }

    // The k-mer index, built on first use.
    const KmerIndex& index() const {
        const std::lock_guard<std::mutex> lock(shared_->building);
        if (!shared_->index) shared_->index.emplace(data(), size());
        return *shared_->index;
    }

    // The local null, built on first use and again when the options change.
    std::shared_ptr<const LocalNull> local_null(const NullOptions& options) const {
        const std::lock_guard<std::mutex> lock(shared_->building);
        std::shared_ptr<const LocalNull>& null = shared_->local_null;
        if (!null || !(null->options == options))
            null = std::make_shared<const LocalNull>(shared_->bases, options);
        return null;
    }

   private:
    struct Shared {
        Bases bases;
        std::array<int32_t, 16 * (kNoBase + 1)> symbol_counts{};
        std::string qualities;
        std::vector<Extent> records;
        std::mutex building;
        std::optional<KmerIndex> index;
        std::shared_ptr<const LocalNull> local_null;
    };
    std::shared_ptr<Shared> shared_;
};

struct SequencePair {
    Sequence x, y;

    Box whole() const { return {{0, 0}, {int32_t(x.size()), int32_t(y.size())}}; }
    SequencePair on_other_strand() const { return {x, y.on_other_strand()}; }
    // Whether the two bases of the column that ends at `at` differ. An ambiguity code differs only
    // from the bases that it excludes.
    bool differs_at(Point at) const { return !(x[at.i - 1] & y[at.j - 1]); }
};

}  // namespace cpalign
