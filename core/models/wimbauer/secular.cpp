#include "phasesweep/core/models/wimbauer/secular.hpp"

#include <cmath>

namespace phasesweep::wimbauer {

// Each step keeps the top pole, and replaces all others by level + residue / rise with the same
// value and slope (Bunch, Nielsen and Sorensen 1978). The steps fall quadratically onto the root
// and never pass it, so they need no safeguard.
double leading_rise(std::span<const double> depths, std::span<const double> weights) {
  const double width = -depths[0];
  for (double rise = width; rise > 1e-100 * width;) {
    double level = 1;
    double steepness = 0;
    for (std::size_t n = 1; n < depths.size(); ++n) {
      const double distance = rise + depths[n];
      const double term = weights[n] / (distance * distance);
      level += term * depths[n];
      steepness += term;
    }
    const double residue = steepness * rise * rise;
    const double linear = level * width - residue - weights[0];
    const double root = std::sqrt(linear * linear + 4 * level * residue * width);
    const double next =
        linear >= 0 ? (linear + root) / (2 * level) : 2 * residue * width / (root - linear);
    if (next > rise * (1 - 1e-8)) return next;
    rise = next;
  }
  return 0;
}

std::vector<double> downdated_matrix(std::span<const double> d, std::span<const double> weights,
                                     double factor) {
  const std::size_t size = d.size();
  std::vector<double> matrix(size * size);
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      matrix[i * size + j] = (i == j ? d[i] : 0) - factor * std::sqrt(weights[i] * weights[j]);
    }
  }
  return matrix;
}

}  // namespace phasesweep::wimbauer
