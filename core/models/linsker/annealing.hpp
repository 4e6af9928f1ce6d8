#pragma once

#include <vector>

#include "phasesweep/core/models/linsker/development.hpp"

namespace phasesweep::linsker {

/// Temperatures, in units of N times the energy, fall geometrically from one sweep to the next.
struct Cooling {
  int sweeps = 300;  ///< of N trials each
  double hot = 0.03;
  double cold = 1e-4;
};

/// Saturated strengths of low energy (Linsker 1986, eq. 3), by simulated annealing from the
/// nearest bounds to `strengths`. It holds the N x N matrix of Q.
std::vector<double> anneal(const Chain& input, const Arbor& arbor, const Rule& rule,
                           const std::vector<double>& strengths, const Cooling& cooling,
                           Random random);

}  // namespace phasesweep::linsker
