#include "phasesweep/core/models/stetter/tuning.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

#include "phasesweep/core/models/stetter/power.hpp"

namespace phasesweep::stetter {
namespace {

using std::numbers::pi;

/// A part of a profile is followed in k until its tail's amplitude is this share of the whole.
constexpr double tail = 2e-4;

double cutoff(const Gaussian& part, double amplitude) {
  return std::sqrt(2 * std::max(0.0, std::log(amplitude / tail)) / part.narrowest());
}

/// What decides how finely the spectrum is sampled.
struct Extent {
  double radius = 0;    ///< of the circle around the cells that matter
  double broadest = 0;  ///< variance of any of them
  double usual_k = 0;   ///< the rms reciprocal of their narrowest widths
  double last_k = 0;
  double elongation = 1;  ///< the variance along the long axis over that along the short

  /// Q is the transform of the field's autocorrelation, which must not overlap its repetitions.
  [[nodiscard]] double step() const { return 2 * pi / (2 * radius + 5 * std::sqrt(broadest)); }
  /// Two cells d apart give angular harmonics up to k d.
  [[nodiscard]] std::size_t angles() const {
    const double needed = 2.2 * usual_k * radius + 5 * std::sqrt(elongation);
    return PolarGrid::angle_block * static_cast<std::size_t>(needed / PolarGrid::angle_block + 1);
  }
};

Extent uniform_extent(const Network& network) {
  Extent extent{.radius = network.rho};
  for (const Gaussian& part : Profile(network.mean).parts) {
    extent.broadest = std::max(extent.broadest, part.broadest());
    extent.usual_k = std::max(extent.usual_k, 1 / std::sqrt(part.narrowest()));
    extent.last_k = std::max(extent.last_k, cutoff(part, part.norm()));
    extent.elongation = std::max(extent.elongation, part.broadest() / part.narrowest());
  }
  return extent;
}

void check_size(const Network& network, const Extent& extent, std::size_t cells) {
  const double samples = extent.last_k / extent.step() * static_cast<double>(extent.angles());
  const double terms = samples * static_cast<double>(cells) * (network.uniform() ? 0.1 : 1);
  if (samples > 2e7 || terms > 1e11) {
    throw InvalidPoint(
        "the cells are too small beside the field for its spectrum to be sampled: raise "
        "r0_over_rho or rc, or lower rho or the noise");
  }
}

struct Field {
  std::vector<Source> sources;
  Extent extent;
  double amplitude = 0;  ///< the mean square of the parts' norms: large where they nearly cancel
};

/// Leaves out cells whose weights, all together, are below 1e-5 of the whole.
Field field_of(const Retina& retina, std::span<const double> weights) {
  const double per_cell = std::sqrt(static_cast<double>(weights.size()));
  double middle_x = 0;
  double middle_y = 0;
  for (std::size_t a = 0; a < weights.size(); ++a) {
    middle_x += weights[a] * weights[a] * retina.profiles[a].x;
    middle_y += weights[a] * weights[a] * retina.profiles[a].y;
  }
  Field field{.extent = {.elongation = 0}};
  field.sources.reserve(weights.size());
  Extent& extent = field.extent;
  double around_middle = 0;
  double around_origin = 0;
  for (std::size_t a = 0; a < weights.size(); ++a) {
    if (std::abs(weights[a]) * per_cell < 1e-5) continue;
    Source& source = field.sources.emplace_back(Source{retina.profiles[a], {}});
    Profile& profile = source.profile;
    around_origin = std::max(around_origin, profile.x * profile.x + profile.y * profile.y);
    profile.x -= middle_x;
    profile.y -= middle_y;
    around_middle = std::max(around_middle, profile.x * profile.x + profile.y * profile.y);
    double narrowest = profile.parts[0].narrowest();
    double elongation = 1;
    for (std::size_t p = 0; p < 2; ++p) {
      Gaussian& part = profile.parts[p];
      part.mass *= weights[a];
      const double norm = part.norm();
      source.cutoffs[p] = cutoff(part, norm * per_cell);
      field.amplitude += norm * norm;
      extent.broadest = std::max(extent.broadest, part.broadest());
      narrowest = std::min(narrowest, part.narrowest());
      elongation = std::max(elongation, part.broadest() / part.narrowest());
    }
    if (source.cutoffs[0] < source.cutoffs[1]) {
      std::swap(source.cutoffs[0], source.cutoffs[1]);
      std::swap(profile.parts[0], profile.parts[1]);
    }
    extent.last_k = std::max(extent.last_k, source.cutoffs[0]);
    extent.usual_k += weights[a] * weights[a] / narrowest;
    extent.elongation += weights[a] * weights[a] * elongation;
  }
  extent.radius = std::sqrt(std::min(around_middle, around_origin));
  extent.usual_k = std::sqrt(extent.usual_k);
  return field;
}

/// Integrals of Q over k, in units of the grid's step.
struct Moments {
  std::vector<double> by_angle;  ///< of k Q
  double first = 0;              ///< of k Q, over all angles
  double second = 0;             ///< of k^2 Q
  double third = 0;              ///< of k^3 Q
  double doubt = 0;              ///< the last end correction to `first`
};

// Q is even in k and band-limited, so the trapezoidal rule is exact for k^2 Q. Odd powers have a
// kink at 0, which the Euler-Maclaurin series corrects, here in central differences of Q.
Moments moments_of(std::span<const double> power, std::size_t angles) {
  Moments moments{std::vector<double>(angles)};
  for (std::size_t j = 1; j < power.size() / angles; ++j) {
    const auto k = static_cast<double>(j);
    const std::span ring = power.subspan(j * angles, angles);
    const double sum = std::reduce(ring.begin(), ring.end());
    for (std::size_t i = 0; i < angles; ++i) moments.by_angle[i] += k * ring[i];
    moments.second += k * k * sum;
    moments.third += k * k * k * sum;
  }
  for (std::size_t i = 0; i < angles; ++i) {
    const auto q = [&](std::size_t j) { return power[j * angles + i]; };
    const double d2 = 2 * (q(1) - q(0));
    const double d4 = 2 * q(2) - 8 * q(1) + 6 * q(0);
    const double d6 = 2 * q(3) - 12 * q(2) + 30 * q(1) - 20 * q(0);
    const double d8 = 2 * q(4) - 16 * q(3) + 56 * q(2) - 112 * q(1) + 70 * q(0);
    const double last = d8 * 317 / 22809600;
    moments.by_angle[i] += q(0) / 12 - d2 / 240 + d4 * 31 / 60480 - d6 * 289 / 3628800 + last;
    moments.first += moments.by_angle[i];
    moments.third += -q(0) / 120 + d2 / 504 - d4 * 41 / 120960;
    moments.doubt += std::abs(last);
  }
  return moments;
}

Tuning tuning_from(const Moments& moments, const PolarGrid& grid) {
  const std::size_t angles = grid.cosines.size();
  std::vector<std::complex<double>> doubled(angles);
  for (std::size_t i = 0; i < angles; ++i) {
    const std::complex<double> direction(grid.cosines[i], grid.sines[i]);
    doubled[i] = direction * direction;
  }
  const auto harmonic = [&](std::size_t order) {  // the mean of exp(2i order phi)
    std::complex<double> sum;
    for (std::size_t i = 0, at = 0; i < angles; ++i, at += order) {
      if (at >= angles) at -= angles;
      sum += moments.by_angle[i] * doubled[at];
    }
    return sum / moments.first;
  };

  // What symmetry makes zero is left at the rounding error, whose angle would mean nothing.
  const auto cleaned = [](double part) { return std::abs(part) < 1e-12 ? 0.0 : part; };
  const std::complex<double> mean = harmonic(1);
  const std::complex<double> preference(cleaned(mean.real()), cleaned(mean.imag()));  // eq. 20
  Tuning tuning{.l0 = std::abs(preference), .phi0 = std::arg(preference) / 2};
  if (tuning.phi0 < 0) tuning.phi0 += pi;

  // Eq. 21, through the Fourier series of (phi - phi0)^2, which has a kink at its ends.
  double spread = pi * pi / 12;
  const std::complex<double> turn = -std::polar(1.0, -2 * tuning.phi0);
  std::complex<double> turned = 1;
  for (std::size_t order = 1; order <= angles / 2; ++order) {
    turned *= turn;
    spread += (harmonic(order) * turned).real() / static_cast<double>(order * order);
  }
  tuning.dphi = std::sqrt(std::max(spread, 0.0));

  const double k0 = moments.second / moments.first;
  tuning.k0 = grid.step * k0;                                                  // eq. 22
  tuning.dk = grid.step * std::sqrt(moments.third / moments.first - k0 * k0);  // eq. 23
  return tuning;
}

/// Halves the step while the power near k = 0 leaves the end correction in doubt.
Tuning sample(const Extent& extent,
              const std::function<std::vector<double>(const PolarGrid&)>& power_on) {
  double step = extent.step();
  for (int halvings = 0;; ++halvings, step /= 2) {
    const auto rings = static_cast<std::size_t>(extent.last_k / step) + 1;
    const PolarGrid grid(step, std::max<std::size_t>(rings, 5), extent.angles());
    const Moments moments = moments_of(power_on(grid), grid.cosines.size());
    if (moments.doubt < 1e-5 * moments.first || halvings == 3) return tuning_from(moments, grid);
  }
}

}  // namespace

void check_spectrum_size(const Network& network) {
  check_size(network, uniform_extent(network), network.lattice->size());
}

Tuning tuning_of(const Network& network, const Retina& retina, const Weights& weights) {
  if (network.uniform()) {
    return sample(uniform_extent(network), [&](const PolarGrid& grid) {
      return power_on_lattice(*network.lattice, retina.profiles.front(), weights.values,
                              weights.parities, grid);
    });
  }
  const Field field = field_of(retina, weights.values);
  check_size(network, field.extent, field.sources.size());
  return sample(field.extent, [&](const PolarGrid& grid) {
    // The recurrences' error grows with the square of the rings that hold the power. Symmetric
    // fields need their zeros exact.
    const bool rough = network.symmetry() == Symmetry::none && field.amplitude < 25 &&
                       field.extent.usual_k < 16 * grid.step;
    return power_of_sources(field.sources, grid, rough ? Precision::single : Precision::full);
  });
}

}  // namespace phasesweep::stetter
