#pragma once

#include <optional>
#include <vector>

#include "phasesweep/core/models/linsker/annealing.hpp"
#include "phasesweep/core/point.hpp"

namespace phasesweep::linsker {

std::vector<Parameter> cell_parameters();

/// What those parameters ask for.
struct CellSetup {
  /// Throws InvalidPoint where they do not go together.
  explicit CellSetup(const Point& point);

  Layers input;
  Layout layout;
  Start start;
  Rule rule;
  Integrator integrator;
  std::optional<Cooling> cooling;  ///< if annealing comes before eq. 1
};

}  // namespace phasesweep::linsker
