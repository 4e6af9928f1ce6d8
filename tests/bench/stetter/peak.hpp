#pragma once

#include <cstddef>

namespace phasesweep::bench {

/// Runs independent fused multiply-adds on doubles in registers, with the instruction set that the
/// kernels use. Returns the number of floating-point operations.
double multiply_and_add(std::size_t rounds);

}  // namespace phasesweep::bench
