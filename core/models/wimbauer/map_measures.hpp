#pragma once

#include <vector>

#include "phasesweep/core/models/wimbauer/development.hpp"
#include "phasesweep/core/observation.hpp"

namespace phasesweep::wimbauer {

/// The outputs that `measure_map` sets.
std::vector<Output> map_outputs();

/// Measures the weights. Bulky outputs are set only if `point` keeps them.
Observation measure_map(const Sheet& sheet, Strengths strengths, const Point& point);

}  // namespace phasesweep::wimbauer
