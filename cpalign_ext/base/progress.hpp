// How far the long pairs that are being aligned have come, for a progress bar on another thread.
#pragma once

#include <atomic>
#include <cstdint>

namespace cpalign {

// One task, in bases. It counts towards the totals while it lives.
class Progress {
   public:
    static inline std::atomic<int64_t> all_done{0}, all_planned{0};

    explicit Progress(int64_t planned) : planned_(planned) { all_planned += planned; }
    ~Progress() { all_done -= done_, all_planned -= planned_; }

    void advance(int64_t bases) { done_ += bases, all_done += bases; }

   private:
    const int64_t planned_;
    std::atomic<int64_t> done_{0};
};

}  // namespace cpalign
