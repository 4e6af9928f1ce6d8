#pragma once

#include "phasesweep/core/models/piepenbrock/models.hpp"
#include "support/testing.hpp"

using namespace phasesweep;
using namespace phasesweep::testing;

using Settings = std::vector<Setting>;

inline Settings operator+(Settings first, const Settings& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

inline Observation simulate(const Settings& settings, std::uint64_t realisation = 0,
                            std::vector<std::string> keep = {}) {
  return observe(*piepenbrock::make_simulation(), settings, realisation, std::move(keep));
}
