#pragma once

#include <vector>

namespace phasesweep::numerics {

struct Quadrature {
  std::vector<double> nodes;  ///< ascending
  std::vector<double> weights;
};

/// The Gauss-Legendre rule on [low, high], exact for polynomials of degree below 2 * order.
Quadrature gauss_legendre(int order, double low, double high);

}  // namespace phasesweep::numerics
