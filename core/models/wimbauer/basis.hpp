#pragma once

#include <optional>
#include <vector>

#include "phasesweep/core/models/wimbauer/network.hpp"

namespace phasesweep::wimbauer {

/// Eq. 40 is printed with 8 A^2 L where the integral of eq. 39 gives 4 A^2 L.
enum class Formula { corrected, printed };

/// The eigenfunctions of k = 0 (eq. 33), in which eq. 37 is written. Shell n holds the n + 1 with
/// c + d = n. Wave numbers l are in radians per grid unit, and t is l^2.
///
/// Over `top_eigenvalue(t)`, eq. 37 is diag(q^n) - k v v^T with v_cd = overlap_c(l) overlap_d(m),
/// once the factors i^n of eq. 41 are moved into the coefficients.
struct Basis {
  static constexpr int highest_order = 1000;

  /// Without `last_shell`, as many shells as twelve digits need. Throws InvalidPoint if those
  /// are more than `highest_order`.
  explicit Basis(const Network& network, std::optional<int> last_shell = std::nullopt,
                 Formula formula = Formula::corrected);

  /// Eq. 34 for shell 0. Shell n has q^n times this.
  [[nodiscard]] double top_eigenvalue(double t) const { return height * std::exp(-damping * t); }

  /// The overlaps for one component of the wave vector, up to `order`.
  [[nodiscard]] std::vector<double> overlaps(double l) const;

  /// The normalised Hermite functions of eq. 27 at one place, up to `order`.
  [[nodiscard]] std::vector<double> functions(double place) const;

  int order;
  double variance;  ///< L, eq. 26
  double q;         ///< eq. 32
  double drag;      ///< D, eq. 20
  double height;    ///< eq. 34 at l = 0
  double damping;   ///< D C / 2
  // v_00^2 = coupling exp(-decay t), and eq. 40 takes its polynomials at sqrt(stretch t / 2).
  double coupling;
  double decay;
  double stretch;
};

}  // namespace phasesweep::wimbauer
