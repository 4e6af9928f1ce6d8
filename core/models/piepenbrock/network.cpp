#include "phasesweep/core/models/piepenbrock/network.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <string>

namespace phasesweep::piepenbrock {

std::vector<Parameter> network_parameters(int largest_size) {
  return {choice("rule", {"1", "5"}, "learning equation"),
          real("beta", 4, "competition beta").at_least(0),
          real("beta_ratio", {}, "competition beta / beta*").at_least(0).instead_of("beta"),
          real("eye", 0.35, "ocularity of the stimuli").between(-10, 10),
          real("sigma2", 2.25, "variance of a stimulus").above(0).at_most(1e6),
          real("gamma2", 2.25, "variance of the cortical interaction").above(0).at_most(1e6),
          integer("input_size", 16, "side of each input layer").between(2, largest_size),
          integer("cortex_size", 16, "side of the cortex").between(2, largest_size)};
}

Network read_network(const Point& point) {
  return {.rule = std::stoi(point.text("rule")),
          .eye = point.real("eye"),
          .sigma2 = point.real("sigma2"),
          .gamma2 = point.real("gamma2"),
          .input_size = static_cast<std::size_t>(point.integer("input_size")),
          .cortex_size = static_cast<std::size_t>(point.integer("cortex_size"))};
}

double read_beta(const Point& point, std::string_view name, double beta_star) {
  if (point.has(name)) return point.real(name);
  const double ratio = point.real(std::string(name) + "_ratio");
  return std::min(ratio * beta_star, std::numeric_limits<double>::max());
}

double ring_distance(double from, double to, std::size_t size) {
  const double direct = std::abs(to - from);
  return std::min(direct, std::abs(static_cast<double>(size) - direct));
}

void ring_gaussian(double centre, double variance, std::span<double> ring) {
  // Relative to the nearest site, so that a narrow Gaussian between two sites does not vanish.
  const double nearest = std::abs(centre - std::round(centre));
  for (std::size_t i = 0; i < ring.size(); ++i) {
    const double distance = ring_distance(centre, static_cast<double>(i), ring.size());
    ring[i] = std::exp(-std::max(0.0, distance * distance - nearest * nearest) / (2 * variance));
  }
  const double sum = std::accumulate(ring.begin(), ring.end(), 0.0);
  for (double& value : ring) value /= sum;
}

std::vector<double> gaussian_rows(std::size_t size, double variance, double offset) {
  std::vector<double> first(size);
  ring_gaussian(offset, variance, first);
  std::vector<double> rows(size * size);
  for (std::size_t c = 0; c < size; ++c) {
    for (std::size_t i = 0; i < size; ++i) rows[c * size + (c + i) % size] = first[i];
  }
  return rows;
}

}  // namespace phasesweep::piepenbrock
