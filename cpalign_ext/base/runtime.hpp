// What the computations of one run share: threads, a memory budget, a vector path and a way to
// stop.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <mutex>
#include <stdexcept>
#include <system_error>
#include <thread>
#include <vector>

#include "kernel/dispatch.hpp"

namespace cpalign {

// A loop of cheap steps looks at the stop flag after this many.
constexpr int kStepsBetweenPolls = 4096;

struct Stopped : std::exception {};

struct OverBudget : std::exception {
    int64_t bytes;
    int64_t job = -1;  // position in the batch, once known
    explicit OverBudget(int64_t needed) : bytes(needed) {}
};

class Runtime {
   public:
    const ScanStep scan;

    // `interrupted` is polled now and then, on the thread that made the runtime alone.
    Runtime(int threads, int64_t budget, const std::string& vector_path, bool (*interrupted)())
        : scan(choose_kernel(vector_path, kMaxLanes, {}).scan),
          threads_(threads),
          budget_(budget),
          available_(budget),
          interrupted_(interrupted) {}

    int64_t budget() const { return budget_; }

    void stop() { stopped_ = true; }

    void throw_if_stopped() {
        if (std::this_thread::get_id() == owner_ && Clock::now() > next_poll_) {
            next_poll_ = Clock::now() + kPollInterval;
            if (interrupted_()) stop();
        }
        if (stopped_) throw Stopped();
    }

    // Holds part of the budget, waiting for other threads to return theirs. A thread must hold one
    // reservation at a time.
    class Reservation {
       public:
        Reservation(Runtime& runtime, int64_t bytes) : runtime_(runtime), bytes_(bytes) {
            if (bytes > runtime.budget_) throw OverBudget(bytes);
            runtime.wait_until([&] {
                if (runtime.available_ < bytes) return false;
                runtime.available_ -= bytes;
                return true;
            });
        }
        Reservation(const Reservation&) = delete;
        ~Reservation() {
            runtime_.change([&] { runtime_.available_ += bytes_; });
        }

       private:
        Runtime& runtime_;
        const int64_t bytes_;
    };

    // Calls work(k) for each k below count, here and on every thread that is or becomes idle.
    // Calls nest: the tiles of a long pair take over the threads that its batch no longer needs.
    template <class Work>
    void for_each(size_t count, Work work) {
        std::atomic<size_t> next{0};
        std::vector<std::thread> helpers;
        std::exception_ptr failure;
        size_t finished = 0;
        const auto guarded = [&](auto step) {
            try {
                step();
            } catch (...) {
                next = count;
                change([&] { failure = failure ? failure : std::current_exception(); });
            }
        };
        const auto help = [&] {
            is_working() = true;
            guarded([&] {
                for (size_t k; (k = next++) < count;) work(k);
            });
            --busy_;
            change([&] { ++finished; });
        };

        const bool outermost = !is_working();
        if (outermost) is_working() = true, ++busy_;
        guarded([&] {
            for (size_t k; (k = next++) < count; work(k))
                for (size_t waiting = k + 1; waiting < count && claim_thread(); ++waiting) try {
                        helpers.emplace_back(help);
                    } catch (const std::system_error&) {
                        break;  // the claim stays, so that no one tries for this thread again
                    }
        });
        --busy_;
        guarded([&] { wait_until([&] { return finished == helpers.size(); }); });
        for (std::thread& helper : helpers) helper.join();
        if (outermost)
            is_working() = false;
        else
            ++busy_;
        if (failure) std::rethrow_exception(failure);
    }

   private:
    using Clock = std::chrono::steady_clock;
    static constexpr std::chrono::milliseconds kPollInterval{50};

    static bool& is_working() {
        static thread_local bool working = false;
        return working;
    }

    bool claim_thread() {
        int busy = busy_;
        return busy < threads_ && busy_.compare_exchange_strong(busy, busy + 1);
    }

    template <class Change>
    void change(Change apply) {
        const std::lock_guard<std::mutex> lock(mutex_);
        apply();
        changed_.notify_all();
    }

    template <class Condition>
    void wait_until(Condition holds) {
        for (;; throw_if_stopped()) {
            std::unique_lock<std::mutex> lock(mutex_);
            if (changed_.wait_for(lock, kPollInterval, holds)) return;
        }
    }

    const int threads_;
    const int64_t budget_;
    int64_t available_;
    bool (*const interrupted_)();
    const std::thread::id owner_ = std::this_thread::get_id();
    Clock::time_point next_poll_{};
    std::atomic<int> busy_{0};
    std::atomic<bool> stopped_{false};
    std::mutex mutex_;
    std::condition_variable changed_;
};

}  // namespace cpalign
