#pragma once

#include <doctest/doctest.h>

#include <cmath>
#include <ostream>

#include "phasesweep/core/model.hpp"
#include "phasesweep/core/numerics/dispatch.hpp"

namespace phasesweep::testing {

/// CHECK(value == within(1e-9, expected)): an absolute tolerance.
struct Within {
  double tolerance;
  double expected;

  friend bool operator==(double value, const Within& band) {
    return std::abs(value - band.expected) <= band.tolerance;
  }
  friend std::ostream& operator<<(std::ostream& out, const Within& band) {
    out.precision(15);
    return out << band.expected << " +- " << band.tolerance;
  }
};

inline Within within(double tolerance, double expected) { return {tolerance, expected}; }

inline Within relative(double tolerance, double expected) {
  return {tolerance * std::abs(expected), expected};
}

/// One realisation of a model under seed 1, as `phasesweep eval` gives it.
inline Observation observe(const Model& model, const std::vector<Setting>& settings,
                           std::uint64_t realisation = 0, std::vector<std::string> keep = {}) {
  Point point(model.declare(), settings);
  point.keep(std::move(keep));
  Random random(1, realisation);
  return model.evaluate(point, random);
}

/// Runs `check` with the kernels of each instruction set that this CPU has.
template <class Check>
void on_every_target(Check&& check) {
  struct Restore {
    std::string before = numerics::dispatch_target();
    ~Restore() { numerics::use_dispatch_target(before); }
  } restore;
  for (const std::string& target : numerics::dispatch_targets()) {
    CAPTURE(target);
    numerics::use_dispatch_target(target);
    check();
  }
}

}  // namespace phasesweep::testing
