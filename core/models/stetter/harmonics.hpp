#pragma once

#include <span>
#include <string>
#include <vector>

#include "phasesweep/core/models/stetter/lattice.hpp"

namespace phasesweep::stetter {

/// The pattern f_n(r) cos(l phi + psi) (Stetter 1993, eq. 1).
struct Harmonic {
  int n = 0;
  int l = 0;
  double purity = 0;  ///< its share of the squared weights

  [[nodiscard]] std::string label() const;
};

/// The order up to 7 that fits weights of unit length best, with a profile that is linear between
/// whole radii.
Harmonic strongest_harmonic(const Lattice& lattice, std::span<const double> weights);

/// The sign changes of a radial profile that is given as f(r) sqrt(r). Swings below a twentieth of
/// its peak do not count: a node enters at the rim just where a mode gives way to the next.
int radial_nodes(std::span<const double> profile);

/// The usual labels, from large R0 / rho to small.
std::vector<std::string> harmonic_labels();

}  // namespace phasesweep::stetter
