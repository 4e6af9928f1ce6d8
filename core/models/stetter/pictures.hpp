#pragma once

#include <span>
#include <vector>

#include "phasesweep/core/models/stetter/network.hpp"

// The bulky outputs that show a network and its weights.
namespace phasesweep::stetter {

std::vector<Output> picture_outputs();

/// Sets those that the point keeps.
void add_pictures(const Point& point, const Network& network, const Retina& retina,
                  std::span<const double> weights, Observation& seen);

}  // namespace phasesweep::stetter
