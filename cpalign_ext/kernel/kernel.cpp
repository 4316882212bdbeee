// The kernels for one instruction set. The build compiles this file once for each, with its flags
// and with CPALIGN_KERNEL naming the entry point.
#include "backward.hpp"
#include "forward.hpp"
#include "layouts.hpp"
#include "scan_step.hpp"

namespace cpalign {
namespace {

template <class Layout>
Kernel kernel_for() {
    return {kLanes,
            forward_row<Layout, Sum>,
            forward_row<Layout, Best>,
            backward_row<Layout, false>,
            backward_row<Layout, true>,
            scan_step};
}

template <class... Layouts>
Kernel first_that_fits(const KernelChain& chain) {
    Kernel kernel = kernel_for<AnyLayout>();
    (void)((fits<Layouts>(chain) && (kernel = kernel_for<Layouts>(), true)) || ...);
    return kernel;
}

}  // namespace

Kernel CPALIGN_KERNEL(const KernelChain& chain) {
    return first_that_fits<UnitGapLayout<1>, UnitGapLayout<2>,  // tkf91 and free
                           DenseLayout<1>, DenseLayout<2>,      // the same with free ends
                           RegimeLayout<1>, RegimeLayout<2>, RegimeLayout<3>>(chain);  // hky
}

}  // namespace cpalign
