#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace phasesweep::numerics {

struct Eigenpairs {
  std::vector<double> values;                ///< largest first
  std::vector<std::vector<double>> vectors;  ///< of unit length, one for each value
};

/// The whole spectrum of a symmetric size x size matrix, largest first.
std::vector<double> dense_eigenvalues(std::span<const double> matrix, std::size_t size);
Eigenpairs dense_eigenpairs(std::span<const double> matrix, std::size_t size);

}  // namespace phasesweep::numerics
