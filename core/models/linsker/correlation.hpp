#pragma once

#include <optional>
#include <vector>

#include "phasesweep/core/numerics/roots.hpp"

namespace phasesweep::linsker {

/// An isotropic correlation function as a sum over rings of wave vectors:
/// Q(s) = sum of share * J0(wavenumber * s). The shares add up to Q(0) = 1.
struct Correlation {
  struct Ring {
    double wavenumber;
    double share;
  };
  std::vector<Ring> rings;  ///< by ascending wavenumber

  [[nodiscard]] double operator()(double distance) const;
  /// Rescales the shares so that they add up to 1.
  void normalise();
  /// The wavenumber above which the shares add up to less than `tail`.
  [[nodiscard]] double cutoff(double tail) const;
};

/// The landmarks of a correlation function, bracketed by a scan and then refined.
class Profile {
 public:
  /// Scans from 0 to `farthest`.
  Profile(Correlation correlation, double step, double farthest);

  [[nodiscard]] const Correlation& correlation() const { return correlation_; }
  /// Q by a cubic through the scan, and zero beyond it.
  [[nodiscard]] double interpolated(double distance) const;
  /// The first changes of sign, at most `count`.
  [[nodiscard]] std::vector<double> zeros(std::size_t count) const;
  /// The lowest point, if Q is negative anywhere.
  [[nodiscard]] std::optional<numerics::Extremum> minimum() const;
  /// The distance beyond which |Q| stays under `level`; `farthest` if the scan ends too soon.
  [[nodiscard]] double reach(double level) const;

 private:
  [[nodiscard]] double place(std::size_t index) const { return static_cast<double>(index) * step_; }

  Correlation correlation_;
  double step_;
  std::vector<double> scan_;
};

}  // namespace phasesweep::linsker
