#pragma once

#include <functional>

namespace phasesweep::numerics {

struct Bracket {
  double low;
  double high;

  [[nodiscard]] double middle() const { return low + (high - low) / 2; }
  [[nodiscard]] double width() const { return high - low; }
};

/// Narrows a bracket on which `function` changes sign until it is no wider than `tolerance`, or
/// than a few roundings (TOMS 748; Alefeld, Potra and Shi 1995). A finer tolerance visits the same
/// points first. Throws std::domain_error if the ends have the same sign.
Bracket find_root(const std::function<double(double)>& function, Bracket bracket,
                  double tolerance = 0);

struct Extremum {
  double place;
  double value;
};

/// A local minimum inside the bracket, its place to about eight digits (Brent 1973).
Extremum find_minimum(const std::function<double(double)>& function, Bracket bracket);

}  // namespace phasesweep::numerics
