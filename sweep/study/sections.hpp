#pragma once

#include "phasesweep/sweep/study/node.hpp"
#include "phasesweep/sweep/study/study.hpp"

// The optional sections of a study. Each needs the model and the axes, and the sections above it.
namespace phasesweep {

Ensemble parse_ensemble(const Node& node, const Study& study);
BoundaryPlan parse_boundaries(const Node& node, const Study& study);
Keep parse_keep(const Node& node, const Study& study);

}  // namespace phasesweep
