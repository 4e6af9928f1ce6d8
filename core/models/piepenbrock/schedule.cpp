#include "phasesweep/core/models/piepenbrock/schedule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "phasesweep/core/errors.hpp"
#include "phasesweep/core/models/piepenbrock/network.hpp"

namespace phasesweep::piepenbrock {
namespace {

std::vector<double> ramp_levels(const Point& point, double from, double to) {
  const bool logarithmic = point.text("ramp_scale") == "log";
  if (logarithmic && std::min(from, to) == 0) {
    throw InvalidPoint("a logarithmic ramp cannot reach beta = 0; set ramp_scale=linear");
  }
  const int count = point.integer("ramp_levels");
  std::vector<double> levels;
  for (int level = 0; level < count; ++level) {
    const double part = static_cast<double>(level) / (count - 1);
    const double beta =
        logarithmic ? std::pow(from, 1 - part) * std::pow(to, part) : std::lerp(from, to, part);
    levels.push_back(std::min(beta, std::max(from, to)));
  }
  if (point.text("ramp") == "return") {
    for (int level = count - 2; level >= 0; --level) levels.push_back(levels[level]);
  }
  return levels;
}

}  // namespace

std::vector<Parameter> ramp_parameters() {
  return {real("ramp_to", {}, "beta to ramp to").at_least(0),
          real("ramp_to_ratio", {}, "beta / beta* to ramp to").at_least(0).instead_of("ramp_to"),
          choice("ramp", {"return", "one-way"}, "whether a ramp comes back"),
          integer("ramp_levels", 25, "values of beta on a ramp").between(2, 2000),
          choice("ramp_scale", {"log", "linear"}, "spacing of a ramp's values")};
}

std::vector<Stage> read_schedule(const Point& point, double beta_star) {
  const double first = read_beta(point, "beta", beta_star);
  const auto steps = static_cast<std::size_t>(point.integer("steps"));
  if (!point.has("ramp_to") && !point.has("ramp_to_ratio")) return {{first, steps}};

  const std::vector<double> levels =
      ramp_levels(point, first, read_beta(point, "ramp_to", beta_star));
  const std::size_t count = levels.size();
  if (steps < count) {
    throw InvalidPoint(
        fmt::format("a ramp of {} stages needs as many steps, not {}", count, steps));
  }
  std::vector<Stage> stages;
  for (std::size_t k = 0; k < count; ++k) {
    stages.push_back({levels[k], steps * (k + 1) / count - steps * k / count});
  }
  return stages;
}

}  // namespace phasesweep::piepenbrock
