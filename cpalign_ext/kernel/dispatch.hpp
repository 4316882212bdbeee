// Chooses the kernels' instruction set at run time. Compiled with baseline flags.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "interface.hpp"

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace cpalign {

// Those that this build holds and this processor runs, slowest first.
inline std::vector<std::string> vector_paths() {
    std::vector<std::string> paths{"baseline"};
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) paths.push_back("avx2");
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        paths.push_back("avx512");
#endif
    return paths;
}

inline Kernel choose_kernel(const std::string& path, const KernelHmm& hmm) {
#if defined(__x86_64__)
    if (path == "avx512") return avx512_kernel(hmm);
    if (path == "avx2") return avx2_kernel(hmm);
#endif
    if (path == "baseline") return baseline_kernel(hmm);
    throw std::invalid_argument("no vector path named " + path);
}

// For a band of a few cells an anti-diagonal: shorter vectors cover it as well, in half the memory.
inline std::string slim_path(const std::string& path) { return path == "avx512" ? "avx2" : path; }

// While it lives, this thread treats subnormal floats as zero: on x86 they are very slow.
class FlushSubnormals {
#if defined(__x86_64__)
   public:
    FlushSubnormals() { _mm_setcsr(saved_ | kFlushToZero | kDenormalsAreZero); }
    ~FlushSubnormals() { _mm_setcsr(saved_); }

   private:
    static constexpr unsigned kFlushToZero = 0x8000, kDenormalsAreZero = 0x40;
    const unsigned saved_ = _mm_getcsr();
#endif
};

}  // namespace cpalign
