#pragma once

#include <numeric>
#include <span>

namespace phasesweep::numerics {

inline double mean(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

}  // namespace phasesweep::numerics
