#include "phasesweep/core/numerics/roots.hpp"

#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <limits>

namespace phasesweep::numerics {

Bracket find_root(const std::function<double(double)>& function, Bracket bracket,
                  double tolerance) {
  const auto narrow_enough = [tolerance](double low, double high) {
    const double rounding = 4 * std::numeric_limits<double>::epsilon() * std::abs(low);
    return high - low <= std::max(tolerance, rounding);
  };
  // Every four evaluations at least halve the bracket, and a double has under 2200 halvings.
  boost::uintmax_t evaluations = 8800;
  const double at_low = function(bracket.low);
  const double at_high = function(bracket.high);
  const auto [low, high] = boost::math::tools::toms748_solve(
      function, bracket.low, bracket.high, at_low, at_high, narrow_enough, evaluations);
  return {low, high};
}

Extremum find_minimum(const std::function<double(double)>& function, Bracket bracket) {
  const auto [place, value] = boost::math::tools::brent_find_minima(
      function, bracket.low, bracket.high, std::numeric_limits<double>::digits / 2);
  return {place, value};
}

}  // namespace phasesweep::numerics
