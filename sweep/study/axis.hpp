#pragma once

#include "phasesweep/sweep/study/node.hpp"
#include "phasesweep/sweep/study/study.hpp"

namespace phasesweep {

/// Reads a list or a range of values for `parameter`. `room` is how many more points the study
/// may have for each that it has already.
Axis parse_axis(const Node& node, const Parameter& parameter, std::uint64_t room);

}  // namespace phasesweep
