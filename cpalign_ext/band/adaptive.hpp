// Adaptive banding: from a plan to a band that holds the posterior. Where mass touches the edge,
// the band is widened and the pass redone.
#pragma once

#include "base/progress.hpp"
#include "joining.hpp"
#include "plan.hpp"

namespace cpalign {

struct AdaptedBand {
    Band band;
    Posteriors posteriors;             // on that band
    std::vector<Uncovered> uncovered;  // on the whole pair
};

// Boxes to report as unknown: around each touch that holds enough mass to cast doubt on the band.
inline std::vector<Uncovered> doubtful_edges(const std::vector<Touch>& touches, const Band& band,
                                             Box window) {
    std::vector<Uncovered> edges;
    for (const Touch& touch : touches) {
        if (touch.mass < tuning::kDoubtAbove) continue;
        const int32_t width = size_of(band.rows[touch.at.i]);
        const Point at = window.begin + touch.at;
        const Box around{upper(at - width, window.begin), lower(at + width, window.end)};
        if (edges.empty() || around.end.i < edges.back().box.begin.i)
            edges.push_back({Uncovered::kEdge, around});
        edges.back().box = hull(edges.back().box, around);
    }
    return edges;
}

// Whether widening at this touch would be wasted. It is where the band is known not to cover the
// alignment. It also is in a band as large as a box that is not filled, unless the mass there is
// homology and not just another way to cross by long gaps.
inline bool is_in_vain(Touch touch, const Region& region, const Plan& plan, int64_t band_cells,
                       const BaseMass& matched) {
    const int32_t row = region.box.begin.i + touch.at.i;
    for (const auto& [cause, box, copies] : plan.uncovered)
        if (cause != Uncovered::kNoisy && row >= box.begin.i && row <= box.end.i) return true;
    const bool is_dear = region.hmm.block_gaps && band_cells > tuning::kFilledCells;
    return is_dear && std::min(matched.x(touch.at.i), matched.y(touch.at.j)) < 0.5f;
}

// The least mass on an edge that is worth another pass. It grows with the cost of the pass.
inline float least_touch(int64_t band_cells) {
    const float dearness = float(band_cells) / tuning::kCheapCells;
    return std::clamp(tuning::kWidenAbove * dearness, tuning::kWidenAbove, tuning::kDoubtAbove);
}

inline AdaptedBand widen_until_clear(const Outline& outline, const Plan& plan, Band band,
                                     Thresholds thresholds, Runtime& runtime) {
    const Region region(outline);
    int64_t most_cells = 0;
    for (int32_t reach = tuning::kFirstReach;; reach *= tuning::kReachFactor) {
        const int64_t band_cells = band.cells();
        thresholds.touch = least_touch(band_cells);
        Posteriors found = find_posteriors(region, band, thresholds, runtime);
        std::vector<Touch>& touches = found.touches;
        touches.erase(std::remove_if(touches.begin(), touches.end(),
                                     [&](Touch each) {
                                         return is_in_vain(each, region, plan, band_cells,
                                                           found.matched);
                                     }),
                      touches.end());
        if (!touches.empty() &&
            int64_t(reach) * reach < tuning::kReachFactor * tuning::kMostCells) {
            if (most_cells == 0) most_cells = band_cells + tuning::kSpareCells;
            // The next round needs only the cells that held mass, and those beyond the touches.
            CellSet cells = found.kept;
            float heaviest = 0;
            for (const Touch& touch : touches) {
                cells.add(touch.at + (touch.is_low ? Point{reach, -reach} : Point{-reach, reach}));
                heaviest = std::max(heaviest, touch.mass);
            }
            Band wider = std::move(cells).close(1);
            if (wider.cells() <= most_cells && heaviest > least_touch(wider.cells())) {
                band = std::move(wider);
                continue;
            }
        }
        std::vector<Uncovered> edges = doubtful_edges(touches, band, region.box);
        return {std::move(band), std::move(found), std::move(edges)};
    }
}

// A long pair's band, adapted tile by tile and in parallel, so that a stretch that needs widening
// is redone alone.
class TiledBand {
   public:
    TiledBand(const Outline& region, const Plan& plan, Thresholds wanted, Runtime& runtime)
        : region_(region),
          plan_(plan),
          wanted_(wanted),
          runtime_(runtime),
          boxes_(plan.tiles),
          kept_(region.size(), plan.band.main_diagonal) {
        wanted_.list = std::min(wanted.list, kSureAtJoin);
    }

    AdaptedBand run() && {
        region_.hmm.build_nulls(region_.pair, runtime_);
        std::vector<size_t> pending(boxes_.size());
        std::iota(pending.begin(), pending.end(), 0);
        for (tiles_.resize(boxes_.size()); !pending.empty(); pending = merge_unjoined())
            adapt(pending);

        std::vector<Posteriors> parts;
        std::vector<Uncovered> edges;
        Scaled total(1);
        for (size_t k = 0; k < tiles_.size(); ++k) {
            Posteriors& part = parts.emplace_back(std::move(tiles_[k].posteriors));
            total = total * part.homologous;
            edges.insert(edges.end(), tiles_[k].uncovered.begin(), tiles_[k].uncovered.end());
        }
        Posteriors joined = join_tiles(boxes_, joins_, std::move(parts));
        joined.kept = kept_;
        Band band = std::move(kept_).close(1);
        joined.homologous = total * odds_of_overlaps(band).inverse();
        return {std::move(band), std::move(joined), std::move(edges)};
    }

   private:
    const Outline& region_;
    const Plan& plan_;
    Thresholds wanted_;
    Runtime& runtime_;
    std::vector<Box> boxes_;
    std::vector<AdaptedBand> tiles_;
    std::vector<Point> joins_;  // between each tile and the next
    CellSet kept_;              // of all the tiles
    std::mutex keeping_;

    void adapt(const std::vector<size_t>& chosen) {
        int64_t bases = 0;
        for (const size_t k : chosen) bases += boxes_[k].size().bases();
        Progress progress(bases);
        std::atomic<int64_t> listed{0};
        runtime_.for_each(chosen.size(), [&](size_t place) {
            const Box box = boxes_[chosen[place]];
            AdaptedBand& tile = tiles_[chosen[place]];
            try {
                tile = widen_until_clear(region_.part(box), plan_, plan_.band.within(box), wanted_,
                                         runtime_);
            } catch (const TooManyMatches& own) {
                listed += own.count;
            }
            if (!has_room_for_matches(listed += tile.posteriors.matches.size(), runtime_))
                tile = {};
            tile.band = {}, tile.posteriors.matches.shrink_to_fit();
            const std::lock_guard<std::mutex> lock(keeping_);
            kept_.add(std::exchange(tile.posteriors.kept, {}), box.begin);
            progress.advance(box.size().bases());
        });
        if (!has_room_for_matches(listed, runtime_)) throw TooManyMatches(listed);
    }

    // The odds of the tiles' overlaps, which the product of the tiles' odds counts twice.
    Scaled odds_of_overlaps(const Band& band) const {
        std::vector<Scaled> odds(boxes_.size() - 1);
        runtime_.for_each(odds.size(), [&](size_t k) {
            const Box overlap{boxes_[k + 1].begin, boxes_[k].end};
            odds[k] = ForwardPass(Region(region_.part(overlap)), band.within(overlap),
                                  ForwardPass::kTotalOnly, runtime_)
                          .homologous();
        });
        return std::accumulate(odds.begin(), odds.end(), Scaled(1), std::multiplies<>());
    }

    // Tiles that disagree where they overlap had a misplaced corner. They become one, and are
    // returned to be done again.
    std::vector<size_t> merge_unjoined() {
        std::vector<std::optional<Point>> joins;
        for (size_t k = 1; k < boxes_.size(); ++k)
            joins.push_back(find_join(boxes_[k - 1], tiles_[k - 1].posteriors, boxes_[k],
                                      tiles_[k].posteriors));
        std::vector<size_t> merged;
        joins_.clear();
        for (size_t k = 1; k <= joins.size(); ++k) {
            const size_t last = joins_.size();
            if (joins[k - 1]) {
                joins_.push_back(*joins[k - 1]);
                if (last + 1 < k)
                    boxes_[last + 1] = boxes_[k], tiles_[last + 1] = std::move(tiles_[k]);
                continue;
            }
            boxes_[last] = hull(boxes_[last], boxes_[k]);
            if (merged.empty() || merged.back() != last) merged.push_back(last);
        }
        boxes_.resize(joins_.size() + 1), tiles_.resize(joins_.size() + 1);
        return merged;
    }
};

inline AdaptedBand adapt_band(const Outline& region, const Plan& plan, Thresholds wanted,
                              Runtime& runtime) {
    AdaptedBand adapted = plan.tiles.size() > 1
                              ? TiledBand(region, plan, wanted, runtime).run()
                              : widen_until_clear(region, plan, plan.band, wanted, runtime);
    adapted.uncovered.insert(adapted.uncovered.end(), plan.uncovered.begin(), plan.uncovered.end());
    return adapted;
}

}  // namespace cpalign
