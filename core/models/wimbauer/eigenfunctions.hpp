#pragma once

#include <complex>
#include <span>
#include <vector>

#include "phasesweep/core/models/wimbauer/basis.hpp"

namespace phasesweep::wimbauer {

/// In radians per grid unit.
struct WaveVector {
  double l;
  double m;
};

/// A solution of eq. 36, of unit length.
struct Eigenfunction {
  double eigenvalue;
  std::vector<std::complex<double>> coefficients;  ///< a_cd at c * (order + 1) + d
};

/// The `count` leading solutions, or all if the basis has fewer.
std::vector<Eigenfunction> leading_eigenfunctions(const Basis& basis, double k, WaveVector wave,
                                                  std::size_t count);

/// Re + i Im of eq. 42 on the square grid `places` x `places`, row by row.
std::vector<std::complex<double>> profile(const Basis& basis, const Eigenfunction& function,
                                          std::span<const double> places);

}  // namespace phasesweep::wimbauer
