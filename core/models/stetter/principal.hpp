#pragma once

#include <vector>

#include "phasesweep/core/models/stetter/correlation.hpp"

namespace phasesweep::stetter {

/// Synaptic weights, in the order of the lattice's sites.
struct Weights {
  std::vector<double> values;                                              ///< of unit length
  std::vector<Parity> parities{all_parities.begin(), all_parities.end()};  ///< that may occur
};

/// The mature state: the principal component of G (Stetter 1993, section 2.2).
struct Principal {
  std::vector<double> eigenvalues;     ///< the largest, each as often as it is repeated
  std::vector<Named<double>> sectors;  ///< the largest of each symmetry sector
  Weights weights;                     ///< the largest in magnitude is positive
};

/// What is asked of the eigen-solver, for a sector or a noisy network.
numerics::EigenRequest eigen_request(const Network& network, std::size_t count);

Principal principal_component(const Network& network, Correlation& correlation, std::size_t modes);

}  // namespace phasesweep::stetter
