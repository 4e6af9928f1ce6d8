#pragma once

#include <vector>

#include "phasesweep/core/models/linsker/arbor.hpp"

namespace phasesweep::linsker {

/// A straight strip across the cell. Its edges lie halfway between synapses.
struct Band {
  double width = 0;
  double offset = 0;       ///< of its centre line from the cell's centre
  double orientation = 0;  ///< of that line, in degrees from the x axis, on [0, 180)
  int score = 0;           ///< its synapses of the chosen sign, less its others
};

/// The strip with the highest score for `sign`, among orientations 2 degrees apart.
Band fit_band(const Arbor& arbor, const std::vector<int>& signs, int sign);

}  // namespace phasesweep::linsker
