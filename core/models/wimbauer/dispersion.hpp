#pragma once

#include <vector>

#include "phasesweep/core/models/wimbauer/basis.hpp"

namespace phasesweep::wimbauer {

/// The values of k at which the spectrum changes near l = 0, as 1 / k. These are continuous in the
/// widths, and at most zero where no k brings the change about.
struct InverseThresholds {
  double critical;  ///< the even field's curve starts to rise from l = 0
  double crossing;  ///< even and odd fields change places at l = 0
  double odd;       ///< the odd field's curve stops rising from l = 0
};

/// The leading eigenvalue of eq. 37 against t = l^2, from the secular equation. Only one state in
/// each shell feels k, so the equation has a pole for each shell. Not for sharing between threads.
class Dispersion {
 public:
  Dispersion(const Basis& basis, double k);

  [[nodiscard]] double eigenvalue(double t);
  [[nodiscard]] const InverseThresholds& inverse_thresholds() const { return inverse_; }

  /// The t of the largest eigenvalue.
  [[nodiscard]] double peak();
  /// The t beyond `peak` at which the leading eigenvalue falls to the largest second one.
  [[nodiscard]] double band_edge(double peak);

 private:
  void weigh_shells(double t, double k);
  [[nodiscard]] InverseThresholds find_thresholds();
  [[nodiscard]] bool feels_k() const;
  [[nodiscard]] double rise(double t);
  [[nodiscard]] double log_slope(double t);
  [[nodiscard]] double widest_band() const;

  Basis basis_;
  double k_;
  std::vector<double> depths_;   // q - q^n
  std::vector<double> weights_;  // k times the sum of v_cd^2 over shell n
  std::vector<double> slopes_;   // their derivatives by t, but for the factor exp(-decay t)
  InverseThresholds inverse_;
  double solved_t_ = -1;  // where the weights were last taken
  double solved_rise_ = 0;
};

}  // namespace phasesweep::wimbauer
