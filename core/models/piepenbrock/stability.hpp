#pragma once

#include "phasesweep/core/models/piepenbrock/network.hpp"

namespace phasesweep::piepenbrock {

/// The leading eigenvalues about uniform weights (Piepenbrock and Obermayer 1998, section 2.3).
/// A batch iteration multiplies a perturbation by beta, one of the input's, and the cortex's.
struct Spectrum {
  double position;   ///< lambda^K: one cycle across the input, alike in both eyes
  double ocularity;  ///< flat across the input, opposite in the two eyes
  double cortex;     ///< lambda^I: one cycle across the cortex

  [[nodiscard]] double beta_star() const { return 1 / (position * cortex); }
  [[nodiscard]] double beta_od() const { return 1 / (ocularity * cortex); }
};

/// Of the finite layers.
Spectrum exact_spectrum(const Network& network);

/// The paper's formulae, which hold for Gaussians wider than a site and narrower than a layer.
Spectrum continuum_spectrum(const Network& network);

}  // namespace phasesweep::piepenbrock
