// The sweeps for one instruction set. The build compiles this file once for each, with its flags
// and with CPALIGN_KERNEL naming the entry point.
#include "backward.hpp"
#include "forward.hpp"
#include "layouts.hpp"
#include "register_blocking.hpp"

namespace cpalign {
namespace {

template <class Layout, int Narrow = kLanes>
Kernel kernel_for() {
    return {
        kLanes,
        {forward_antidiagonal<Layout, Sum, kAnyStride>, forward_antidiagonal<Layout, Sum, Narrow>},
        {forward_antidiagonal<Layout, Best, kAnyStride>,
         forward_antidiagonal<Layout, Best, kAnyStride>},
        forward_block<Layout>,
        {backward_antidiagonal<Layout, false, kAnyStride>,
         backward_antidiagonal<Layout, false, Narrow>},
        {backward_antidiagonal<Layout, true, kAnyStride>,
         backward_antidiagonal<Layout, true, Narrow>}};
}

template <class... Layouts>
Kernel first_that_fits(const KernelHmm& hmm) {
    Kernel kernel = kernel_for<AnyLayout, kAnyStride>();
    (void)((fits<Layouts>(hmm) && (kernel = kernel_for<Layouts>(), true)) || ...);
    return kernel;
}

}  // namespace

Kernel CPALIGN_KERNEL(const KernelHmm& hmm) {
    return first_that_fits<DenseLayout<1, 1, true>,   // tkf91, tkf91-cc, free, free-cc
                           DenseLayout<2, 1, true>,   // free and free-cc with two regimes
                           DenseLayout<1, 1, false>,  // free-full
                           RegimeLayout<1>, RegimeLayout<2>>(hmm);  // hky and hky-cpg
}

}  // namespace cpalign
