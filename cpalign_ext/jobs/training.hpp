// The pairs that a model is fitted to, each with a band that stays between iterations.
#pragma once

#include "batch.hpp"
#include "lattice/counts.hpp"
#include "lattice/window.hpp"
#include "strand.hpp"

namespace cpalign {

struct Evidence {
    double log_likelihood = 0;
    Tables counts;
};

class TrainingSet {
   public:
    struct Member {
        uint64_t number;
        std::vector<Stranded> strands;  // the candidates; the first is in use
        Band band;
        std::vector<Path> paths;  // the latest draws
    };
    std::vector<Member> members;

    TrainingSet(const std::vector<SequencePair>& pairs, const std::vector<uint64_t>& numbers, Search search,
                Runtime& runtime)
        : members(pairs.size()), search_(search), runtime_(runtime) {
        runtime.for_each(pairs.size(), [&](size_t k) {
            members[k] = {numbers[k], candidate_strands(pairs[k], search, runtime),
                          search.whole_lattice ? Band::whole(pairs[k].whole().size()) : Band(), {}};
        });
    }

    // Chooses strands and bands afresh, and shrinks the bands. Returns the log-likelihood before that.
    double settle(const Model& model) {
        return sum_over_members(model, [&](Member& member, Evidence& evidence) {
            Located located = locate(model, member.strands, search_, nullptr, 2, runtime_);
            evidence.log_likelihood += located.log_likelihood(model);
            if (located.strand.reverse != member.strands[0].reverse) std::swap(member.strands[0], member.strands[1]);
            if (!search_.whole_lattice) member.band = std::move(located.settled).shrunk();
            member.paths.clear();
        }).log_likelihood;
    }

    double log_likelihood(const Model& model) {
        return sum_over_passes(model, ForwardPass::kTotalOnly, [](Member&, ForwardPass&, Tables&) {}).log_likelihood;
    }

    Evidence expected_counts(const Model& model) {
        return sum_over_passes(model, ForwardPass::kSum, [](Member&, ForwardPass& forward, Tables& counts) {
            add_expected_counts(forward, counts);
        });
    }

    // Mean counts of `draws` paths for each pair.
    Evidence sampled_counts(const Model& model, int draws, uint64_t seed, uint64_t iteration) {
        return sum_over_passes(model, ForwardPass::kSum, [&](Member& member, ForwardPass& forward, Tables& counts) {
            member.paths = Traceback(forward, draws, random_for(member, seed, iteration)).run();
            for (const Path& path : member.paths) add_path_counts(forward.region, path, 1.0 / draws, counts);
        });
    }

    // The same, with each path made from the one before by redrawing one window. No likelihood comes of it.
    Tables window_counts(const Model& model, int draws, int32_t window, uint64_t seed, uint64_t iteration) {
        return sum_over_members(model, [&](Member& member, Evidence& evidence) {
            const Region region(model, member.strands[0].pair);
            const Random random = random_for(member, seed, iteration);
            if (member.paths.empty()) {
                ForwardPass forward(region, member.band, ForwardPass::kSum, runtime_);
                member.paths = Traceback(forward, 1, random.fork(draws)).run();
            }
            Path path = member.paths.back();
            member.paths.clear();
            for (int draw = 0; draw < draws; ++draw) {
                redraw_window(model, region.pair, member.band, window, random.fork(draw), runtime_, path);
                add_path_counts(region, path, 1.0 / draws, evidence.counts);
                member.paths.push_back(path);
            }
        }).counts;
    }

    std::vector<std::string> alignments(const Model& model, size_t member) const {
        std::vector<std::string> drawn;
        for (const Path& path : members.at(member).paths)
            drawn.push_back(columns_of(model, path, members[member].strands[0].pair.whole().size()));
        return drawn;
    }

    bool is_reverse(size_t member) const { return members.at(member).strands[0].reverse; }

    int64_t cells() const {
        int64_t total = 0;
        for (const Member& member : members) total += member.band.cells();
        return total;
    }

   private:
    const Search search_;
    Runtime& runtime_;

    static Random random_for(const Member& member, uint64_t seed, uint64_t iteration) {
        return Random(~seed).fork(member.number).fork(iteration);
    }

    // The groups depend on the number of members alone, so the sums are the same on any number of threads.
    template <class Work>
    Evidence sum_over_members(const Model& model, Work work) {
        constexpr size_t kMostGroups = 128;
        Evidence total{0, Tables(model.tables.matches, model.tables.gaps)};
        std::vector<Evidence> groups(std::min(kMostGroups, members.size()), total);
        runtime_.for_each(groups.size(), [&](size_t group) {
            for (size_t k = group; k < members.size(); k += groups.size())
                blaming(k, [&] { work(members[k], groups[group]); });
        });
        for (const Evidence& group : groups) {
            total.log_likelihood += group.log_likelihood;
            total.counts.add(group.counts);
        }
        return total;
    }

    template <class Work>
    Evidence sum_over_passes(const Model& model, ForwardPass::Purpose purpose, Work work) {
        return sum_over_members(model, [&](Member& member, Evidence& evidence) {
            if (member.band.rows() == 0) throw std::logic_error("the training set has not been settled");
            const Region region(model, member.strands[0].pair);
            ForwardPass forward(region, member.band, purpose, runtime_);
            evidence.log_likelihood += forward.total().log() + log_background(model, region.pair);
            work(member, forward, evidence.counts);
        });
    }
};

}  // namespace cpalign
