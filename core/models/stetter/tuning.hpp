#pragma once

#include "phasesweep/core/models/stetter/principal.hpp"

namespace phasesweep::stetter {

/// The moments of the receptive field's power spectrum (Stetter 1993, eqs. 20 to 23).
struct Tuning {
  double l0;
  double phi0;  ///< of the wave vector, on [0, pi); 0 where l0 is
  double dphi;
  double k0;
  double dk;
  double terms = 0;  ///< the cost for unlike cells: their number times the samples of each
};

/// Throws InvalidPoint if the cells are too small for their spectrum to be sampled.
void check_spectrum_size(const Network& network);

Tuning tuning_of(const Network& network, const Retina& retina, const Weights& weights);

}  // namespace phasesweep::stetter
