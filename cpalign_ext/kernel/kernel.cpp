// The sweeps for one instruction set. The build compiles this file once for each, with its flags
// and with CPALIGN_KERNEL naming the entry point.
#include "backward.hpp"
#include "forward.hpp"
#include "layouts.hpp"
#include "leap.hpp"

namespace cpalign {
namespace {

template <class Layout, int Narrow = kLanes>
Kernel kernel_for() {
    return {kLanes,
            {forward_row<Layout, Sum, kAnyStride>, forward_row<Layout, Sum, Narrow>},
            {forward_row<Layout, Best, kAnyStride>, forward_row<Layout, Best, kAnyStride>},
            forward_leap<Layout>,
            {backward_row<Layout, false, kAnyStride>, backward_row<Layout, false, Narrow>},
            {backward_row<Layout, true, kAnyStride>, backward_row<Layout, true, Narrow>}};
}

template <class... Layouts>
Kernel first_that_fits(const KernelModel& model) {
    Kernel kernel = kernel_for<AnyLayout, kAnyStride>();
    (void)((fits<Layouts>(model) && (kernel = kernel_for<Layouts>(), true)) || ...);
    return kernel;
}

}  // namespace

Kernel CPALIGN_KERNEL(const KernelModel& model) {
    return first_that_fits<DenseLayout<1, 1, true>,   // tkf91, tkf91-cc, free, free-cc
                           DenseLayout<2, 1, true>,   // free and free-cc with two regimes
                           DenseLayout<1, 1, false>,  // free-full
                           RegimeLayout<1>, RegimeLayout<2>>(model);  // hky and hky-cpg
}

}  // namespace cpalign
