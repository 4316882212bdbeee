// Runs a batch so that a failure says which of its pairs it came from.
#pragma once

#include "base/runtime.hpp"

namespace cpalign {

template <class Work>
void blaming(size_t job, Work work) {
    try {
        work();
    } catch (OverBudget& error) {
        error.job = job;
        throw;
    }
}

}  // namespace cpalign
