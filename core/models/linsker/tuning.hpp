#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "phasesweep/core/models/linsker/arbor.hpp"

namespace phasesweep::linsker {

/// The depth of a cell's response to drifting stripes, by their orientation, over its largest
/// value. Only the stripes' fundamental is counted. Angles are in degrees.
class Tuning {
 public:
  Tuning(const Arbor& arbor, const std::vector<double>& strengths, double stripe_width);

  /// False if the cell gives no response at all; then nothing else is defined.
  [[nodiscard]] bool responds() const { return peak_power_ > 0; }
  /// Of the best stripes, from the x axis, on [0, 180).
  [[nodiscard]] double orientation() const;
  /// The response to stripes turned by `offset` from the best.
  [[nodiscard]] double operator()(double offset) const;
  [[nodiscard]] double minimum() const { return (*this)(trough_ - peak_); }
  /// The angle between the worst stripes and the best, on [0, 90].
  [[nodiscard]] double minimum_at() const;
  /// At half the maximum, averaged over both flanks, if the response falls that far.
  [[nodiscard]] std::optional<double> half_width() const;

 private:
  /// |sum of c_j exp(i q.p_j)|^2, for q in this direction.
  [[nodiscard]] double power(double direction) const;
  [[nodiscard]] double scan_step() const;

  std::vector<std::complex<double>> harmonics_;
  double peak_ = 0;
  double peak_power_ = 0;
  double trough_ = 0;
};

}  // namespace phasesweep::linsker
