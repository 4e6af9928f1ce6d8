#include "phasesweep/core/models/wimbauer/basis.hpp"

#include <numbers>

#include "phasesweep/core/errors.hpp"

namespace phasesweep::wimbauer {
namespace {

using std::numbers::pi;

int converged_order(double q) {
  const double order = std::ceil(std::log(1e-12) / std::log(q)) + 6;
  if (order > Basis::highest_order) {
    throw InvalidPoint("the Hermite series needs over 1000 shells: r_c^2 + r_i^2 is below 0.00078");
  }
  return static_cast<int>(order);
}

/// first * ratio^(n/2) H_n(y) / sqrt(2^n n!) for n up to `order`.
std::vector<double> hermite_series(double y, int order, double first, double ratio) {
  std::vector<double> series{first};
  double previous = 0;
  for (int n = 0; n < order; ++n) {
    const double current = series.back();
    series.push_back(std::sqrt(2 * ratio / (n + 1)) * y * current -
                     ratio * std::sqrt(n / (n + 1.0)) * previous);
    previous = current;
  }
  return series;
}

}  // namespace

Basis::Basis(const Network& network, std::optional<int> last_shell, Formula formula) {
  const double spread = network.correlation + network.interaction;  // F, eq. 20
  const double root = std::sqrt(1 + 4 * network.arbor / spread);
  variance = 2 * network.arbor / root;
  q = 4 * network.arbor / spread / ((root + 1) * (root + 1));
  order = last_shell ? *last_shell : converged_order(q);
  drag = network.interaction / spread;
  height = 4 * pi * pi * network.interaction * network.correlation * q;
  damping = drag * network.correlation / 2;

  const double reach = variance * (1 + q) * (1 + q) / (2 * q);
  coupling = reach / network.correlation;
  decay = drag * (network.interaction + variance * (1 + q) * drag) / 2;
  stretch = drag * drag * reach * (formula == Formula::printed ? 2 : 1);
}

std::vector<double> Basis::overlaps(double l) const {
  const double first = std::pow(coupling, 0.25) * std::exp(-decay * l * l / 2);
  return hermite_series(std::sqrt(stretch / 2) * l, order, first, q);
}

std::vector<double> Basis::functions(double place) const {
  const double first = gaussian(place, variance) / std::pow(pi * variance, 0.25);
  return hermite_series(place / std::sqrt(variance), order, first, 1);
}

}  // namespace phasesweep::wimbauer
