#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "phasesweep/core/models/linsker/arbor.hpp"
#include "phasesweep/core/models/linsker/chain.hpp"
#include "phasesweep/core/models/linsker/kernels.hpp"
#include "phasesweep/core/numerics/aligned.hpp"

namespace phasesweep::linsker {

/// The Hebbian term of eq. 1 in Linsker (1986): u(p) = (1/N) sum over j of Q(|p - p_j|) c_j.
///
/// No N x N matrix is formed. Q is smooth and of short range, so over one arbor it is a short
/// Fourier series, Q(p - p') = sum over a, b of w_ab f_a(x) f_a(x') f_b(y) f_b(y'), with cosines
/// and sines f. The field is held as its amplitudes, and a site costs the same whatever N is.
/// No w is negative, so the series is positive semidefinite, as Q is.
class Field {
 public:
  /// The series differs from Q by less than this.
  static constexpr double accuracy = 1e-6;
  /// The field can be read at the sites, and in a square this many r_M either side of the centre.
  static constexpr double window = 2;

  /// With all strengths zero. Throws InvalidPoint if the series would be too long.
  Field(const Chain& input, const Arbor& arbor);

  /// Changes the strengths of these sites. Returns a bound on the change of u anywhere.
  double add(std::span<const std::uint32_t> sites, std::span<const double> changes);
  void sample(std::span<const std::uint32_t> sites, std::span<float> values) const;
  /// u on the square grid with these coordinates, a row for each y.
  [[nodiscard]] std::vector<float> on_grid(std::span<const double> coordinates) const;
  /// The number of amplitudes, and so of operations to read or change one site.
  [[nodiscard]] std::size_t terms() const;
  /// The mean of c_i u(p_i).
  [[nodiscard]] double overlap() const;

 private:
  struct Series;

  static std::shared_ptr<const Series> series_for(const Chain& input, double extent);
  /// A row of f_a(coordinate) for each coordinate.
  [[nodiscard]] numerics::Aligned<float> waves_at(std::span<const double> coordinates) const;
  [[nodiscard]] kernels::SiteWaves site_waves() const;

  std::shared_ptr<const Series> series_;
  numerics::Aligned<float> along_x_;
  numerics::Aligned<float> along_y_;
  numerics::Aligned<double> amplitudes_;  // in double precision: they add up many small changes
  numerics::Aligned<float> weighted_;     // w times the amplitudes
  numerics::Aligned<float> change_;
  std::vector<float> amounts_;
};

}  // namespace phasesweep::linsker
