#include "phasesweep/core/numerics/quadrature.hpp"

#include <boost/math/special_functions/legendre.hpp>
#include <stdexcept>

#include "phasesweep/core/numerics/cache.hpp"

namespace phasesweep::numerics {
namespace {

Quadrature rule_on_unit_interval(int order) {
  Quadrature rule{std::vector<double>(order), std::vector<double>(order)};
  int upper = order / 2;
  for (const long double x : boost::math::legendre_p_zeros<long double>(order)) {
    const long double slope = boost::math::legendre_p_prime(order, x);
    const int lower = order - 1 - upper;
    rule.nodes[lower] = static_cast<double>((1 - x) / 2);
    rule.nodes[upper] = static_cast<double>((1 + x) / 2);
    rule.weights[lower] = static_cast<double>(1 / ((1 - x * x) * slope * slope));
    rule.weights[upper++] = rule.weights[lower];
  }
  return rule;
}

}  // namespace

Quadrature gauss_legendre(int order, double low, double high) {
  if (order < 1) throw std::invalid_argument("gauss_legendre needs an order of at least 1");
  static Cache<int, Quadrature> rules(128);
  Quadrature rule = *rules.get(order, [order] { return rule_on_unit_interval(order); });
  for (double& node : rule.nodes) node = low + (high - low) * node;
  for (double& weight : rule.weights) weight *= high - low;
  return rule;
}

}  // namespace phasesweep::numerics
