#include <algorithm>
#include <array>
#include <cmath>

#include "phasesweep/core/models/stetter/harmonics.hpp"
#include "phasesweep/core/models/stetter/models.hpp"
#include "phasesweep/core/models/stetter/network.hpp"
#include "phasesweep/core/numerics/leading_eigen.hpp"
#include "phasesweep/core/numerics/quadrature.hpp"
#include "phasesweep/core/numerics/rows.hpp"

namespace phasesweep::stetter {
namespace {

constexpr std::size_t orders = 5;
using ByOrder = std::array<double, orders>;

std::string branch_name(std::size_t l) { return "l=" + std::to_string(l); }

/// exp(-x) I_l(x), which stays finite where I_l does not. The ratios of neighbouring orders come
/// downwards, and exp(x) = I_0 + 2 I_1 + 2 I_2 + ... fixes the scale (Gautschi 1967).
ByOrder scaled_bessels(double x) {
  ByOrder values{};
  double ratio = 0;
  double later = 0;  // the sum of all higher orders, over the present one
  for (auto l = static_cast<std::size_t>(14 + 9 * std::sqrt(x)); l > 0; --l) {
    ratio = x / (2 * static_cast<double>(l) + x * ratio);
    later = ratio * (1 + later);
    if (l < orders) values[l] = ratio;
  }
  values[0] = 1 / (1 + 2 * later);
  for (std::size_t l = 1; l < orders; ++l) values[l] *= values[l - 1];
  return values;
}

/// G on the unit disc for each angular order: every Gaussian of variance v gives the kernel
/// mass / v exp(-(r^2 + s^2) / 2v) I_l(r s / v), made symmetric by the roots of the measure r dr.
std::vector<numerics::Rows> radial_matrices(const Profile& profile,
                                            const numerics::Quadrature& rule) {
  const std::size_t size = rule.nodes.size();
  std::vector<numerics::Rows> matrices;
  for (std::size_t l = 0; l < orders; ++l) matrices.emplace_back(size, size);
  for (std::size_t i = 0; i < size; ++i) {
    for (numerics::Rows& matrix : matrices) matrix.add();
    for (std::size_t j = 0; j <= i; ++j) {
      const double r = rule.nodes[i];
      const double s = rule.nodes[j];
      const double measure = std::sqrt(r * rule.weights[i] * s * rule.weights[j]);
      for (const Gaussian& term : correlation_terms(profile)) {
        const double exponent = (r - s) * (r - s) / (2 * term.xx);
        if (exponent > 45) continue;
        const double factor = measure * term.mass / term.xx * std::exp(-exponent);
        const ByOrder bessels = scaled_bessels(r * s / term.xx);
        for (std::size_t l = 0; l < orders; ++l) {
          matrices[l][j][i] = matrices[l][i][j] += factor * bessels[l];
        }
      }
    }
  }
  return matrices;
}

class Continuum final : public Model {
  [[nodiscard]] Declaration declare() const override {
    Declaration declaration{
        .name = "stetter-continuum",
        .summary = "Principal components on a disc, without the lattice (Stetter et al. 1993)",
        .parameters = profile_parameters(),
        .outputs = {scalar("eigenvalue", "largest eigenvalue of G, over rho squared"),
                    bulky("profile", {"node"}, "radial profile of the weights").against("radii"),
                    bulky("radii", {"node"}, "r / rho")},
        .phases = harmonic_labels()};
    for (std::size_t l = 0; l < orders; ++l) declaration.branches.push_back(branch_name(l));
    return declaration;
  }

  [[nodiscard]] Observation evaluate(const Point& point, Random& /*random*/) const override {
    const double ratio = point.real("rs_over_rc");
    const double rc = point.real("r0_over_rho") / r0_over_rc(ratio, point.real("z"));
    if (rc < 0.004) throw InvalidPoint("Rc / rho is below 0.004: raise r0_over_rho");
    const int nodes = 8 * static_cast<int>(3 + 0.25 / rc);
    const numerics::Quadrature rule = numerics::gauss_legendre(nodes, 0, 1);
    const std::vector<numerics::Rows> matrices =
        radial_matrices(Profile({.rc = rc, .rs = ratio * rc, .z = point.real("z")}), rule);

    Observation seen;
    numerics::Eigenpairs best;
    Harmonic harmonic;
    for (std::size_t l = 0; l < orders; ++l) {
      numerics::Eigenpairs top = numerics::leading_eigenpairs(
          {rule.nodes.size(),
           [&](std::span<const double> x, std::span<double> y) { matrices[l].combine(x, y); }});
      seen.branch(branch_name(l), top.values[0]);
      // Order 2 touches the top where 0 and 1 cross: rounding must not give it a domain there.
      if (l > 0 && top.values[0] <= best.values[0] * (l < 2 ? 1 : 1 + 1e-13)) continue;
      best = std::move(top);
      harmonic.l = static_cast<int>(l);
    }

    std::vector<double> profile = std::move(best.vectors[0]);
    for (std::size_t i = 0; i < profile.size(); ++i) profile[i] /= std::sqrt(rule.weights[i]);
    harmonic.n = radial_nodes(profile);
    seen.phase = harmonic.label();
    seen.set("eigenvalue", best.values[0]);
    const double sign = std::copysign(1.0, profile.front());
    for (std::size_t i = 0; i < profile.size(); ++i) profile[i] *= sign / std::sqrt(rule.nodes[i]);
    if (point.keeps("profile")) seen.set("profile", std::move(profile));
    if (point.keeps("radii")) seen.set("radii", rule.nodes);
    return seen;
  }
};

}  // namespace

std::shared_ptr<const Model> make_continuum() { return std::make_shared<Continuum>(); }

}  // namespace phasesweep::stetter
