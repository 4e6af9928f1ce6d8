#pragma once

#include <cstddef>
#include <vector>

#include "phasesweep/core/point.hpp"

namespace phasesweep::piepenbrock {

/// A part of a run with one beta.
struct Stage {
  double beta;
  std::size_t steps;
};

std::vector<Parameter> ramp_parameters();

/// One stage, or the staircase of a ramp. The stages share the run's steps evenly.
std::vector<Stage> read_schedule(const Point& point, double beta_star);

}  // namespace phasesweep::piepenbrock
