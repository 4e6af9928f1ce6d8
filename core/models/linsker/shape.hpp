#pragma once

#include <string>
#include <vector>

#include "phasesweep/core/models/linsker/arbor.hpp"
#include "phasesweep/core/models/linsker/patches.hpp"

namespace phasesweep::linsker {

/// What the signs of the synapses say alone. Lengths are in r_M.
struct Balance {
  int majority = 1;       ///< the commoner sign
  double minority = 0;    ///< the share of the other
  double dipole = 0;      ///< |mean of sign * position|: 0.56 for a straight edge
  double core_shift = 0;  ///< distance of the majority's mean position from the centre
  /// The share of the density that lies beyond a minority synapse, on average. It is half of
  /// `minority` if they are the outermost.
  double depth = 0;
};

Balance balance_of(const Arbor& arbor, const std::vector<int>& signs);

/// Every label that `classify` gives.
std::vector<std::string> shape_names();

/// The shape of a mature cell. `patches` are those of the right side of eq. 1, whose sign is the
/// pattern that the synapses sample.
std::string classify(const Balance& balance, const Patches& patches);

}  // namespace phasesweep::linsker
