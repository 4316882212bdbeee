// Chooses the kernels' instruction set at run time. Compiled with baseline flags.
// The build defines CPALIGN_AVX_KERNELS if it links the AVX2 and AVX-512 kernels.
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
#if defined(CPALIGN_AVX_KERNELS)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) paths.push_back("avx2");
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        paths.push_back("avx512");
#endif
    return paths;
}

// The kernel of `path`, or of the next slower one that has at most `most_lanes`.
inline Kernel choose_kernel(const std::string& path, int most_lanes, const KernelChain& chain) {
    if (path != "avx512" && path != "avx2" && path != "baseline")
        throw std::invalid_argument("no vector path named " + path);
#if defined(CPALIGN_AVX_KERNELS)
    if (path == "avx512" && most_lanes >= 16) return avx512_kernel(chain);
    if (path != "baseline" && most_lanes >= 8) return avx2_kernel(chain);
#endif
    return most_lanes >= 4 ? baseline_kernel(chain) : scalar_kernel(chain);
}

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
