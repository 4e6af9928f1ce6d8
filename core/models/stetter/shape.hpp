#pragma once

#include <span>

#include "phasesweep/core/models/stetter/network.hpp"

namespace phasesweep::stetter {

/// Where the squared weights lie (Stetter 1993, sections 4.2 and 5).
struct Size {
  double participation = 0;
  double x = 0;  ///< of the centroid
  double y = 0;
  double radius = 0;  ///< the rms distance from it
};

/// For weights of unit length, as below.
Size size_of(std::span<const Cell> cells, std::span<const double> weights);

/// The patches of neighbouring weights that have one sign, are above a fifth of the largest in
/// magnitude, and hold at least a twentieth of the squared weights.
int count_lobes(const Lattice& lattice, std::span<const double> weights);

}  // namespace phasesweep::stetter
