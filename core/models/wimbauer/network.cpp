#include "phasesweep/core/models/wimbauer/network.hpp"

#include <algorithm>

#include "phasesweep/core/errors.hpp"

namespace phasesweep::wimbauer {

Network make_network(double k, Widths widths, double arbor) {
  if (std::min({widths.r_c, widths.r_i, arbor}) < 1e-6) {
    throw InvalidPoint("the Gaussians need a width: r_c, r_i and arbor must be at least 1e-6");
  }
  return {.arbor = arbor,
          .correlation = widths.r_c * widths.r_c * arbor,
          .interaction = widths.r_i * widths.r_i * arbor,
          .k = k};
}

std::vector<Parameter> network_parameters(Widths defaults, const std::vector<Parameter>& others) {
  std::vector<Parameter> all{
      real("k", 0.3, "offset of the correlation").between(0, 1),
      real("r_c", defaults.r_c, "correlation width / arbor width").between(0, 100),
      real("r_i", defaults.r_i, "interaction width / arbor width").between(0, 100),
      real("arbor", paper_arbor, "variance A of the arbor").above(0).at_most(1e6)};
  all.insert(all.end(), others.begin(), others.end());
  return all;
}

Network read_network(const Point& point) {
  return make_network(point.real("k"), {point.real("r_c"), point.real("r_i")}, point.real("arbor"));
}

}  // namespace phasesweep::wimbauer
