#pragma once

#include <cstdlib>
#include <string>

namespace phasesweep::testing {

/// A fuzz test's number of trials: quick by default, and PHASESWEEP_FUZZ times that if it is set.
inline int fuzz_trials(int quick) {
  const char* const factor = std::getenv("PHASESWEEP_FUZZ");
  return factor != nullptr ? quick * std::stoi(factor) : quick;
}

}  // namespace phasesweep::testing
