#include "phasesweep/core/models/stetter/shape.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace phasesweep::stetter {

Size size_of(std::span<const Cell> cells, std::span<const double> weights) {
  Size size;
  double concentration = 0;
  double square = 0;
  for (std::size_t a = 0; a < cells.size(); ++a) {
    const double share = weights[a] * weights[a];
    concentration += share * share;
    size.x += share * cells[a].x;
    size.y += share * cells[a].y;
    square += share * (cells[a].x * cells[a].x + cells[a].y * cells[a].y);
  }
  size.participation = 1 / (static_cast<double>(cells.size()) * concentration);
  size.radius = std::sqrt(std::max(0.0, square - size.x * size.x - size.y * size.y));
  return size;
}

int count_lobes(const Lattice& lattice, std::span<const double> weights) {
  double peak = 0;
  for (const double weight : weights) peak = std::max(peak, std::abs(weight));
  const std::size_t stride = lattice.side() + 1;  // a margin of zeros stops the search
  std::vector<double> open((lattice.side() + 2) * stride);
  for (std::size_t a = 0; a < weights.size(); ++a) {
    const Site site = lattice.sites()[a];
    open[(site.y + lattice.reach() + 1) * stride + site.x + lattice.reach()] =
        std::abs(weights[a]) > peak / 5 ? weights[a] : 0;
  }

  int lobes = 0;
  std::vector<std::size_t> front;
  front.reserve(weights.size());
  for (std::size_t seed = 0; seed < open.size(); ++seed) {
    const double sign = open[seed];
    if (sign == 0) continue;
    double share = 0;
    const auto visit = [&](std::size_t pixel) {
      if (open[pixel] * sign <= 0) return;
      share += std::pow(std::exchange(open[pixel], 0.0), 2);
      front.push_back(pixel);
    };
    visit(seed);
    while (!front.empty()) {
      const std::size_t pixel = front.back();
      front.pop_back();
      for (const std::size_t next : {pixel - 1, pixel + 1, pixel - stride, pixel + stride}) {
        visit(next);
      }
    }
    if (share >= 0.05) ++lobes;
  }
  return lobes;
}

}  // namespace phasesweep::stetter
