#include "phasesweep/core/models/linsker/tuning.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "phasesweep/core/models/linsker/kernels.hpp"
#include "phasesweep/core/numerics/roots.hpp"

namespace phasesweep::linsker {
namespace {

constexpr double pi = std::numbers::pi;

/// The sum F over the synapses is a short Fourier series in the direction of q, since harmonic m
/// has the factor J_m(q r) (Jacobi and Anger). Half a turn conjugates F, so its real part has the
/// even harmonics and its imaginary part the odd ones, and half a turn of samples gives them all.
std::vector<std::complex<double>> harmonics_of(const Arbor& arbor,
                                               const std::vector<double>& strengths, double q) {
  double farthest = 0;
  for (std::size_t j = 0; j < arbor.size(); ++j) {
    farthest = std::max(farthest, arbor.x[j] * arbor.x[j] + arbor.y[j] * arbor.y[j]);
  }
  const double phase = q * std::sqrt(farthest);
  const int count = static_cast<int>(phase + 7 * std::cbrt(phase)) + 4;  // J_m < 1e-9 from here
  std::vector<std::complex<double>> harmonics(count);
  for (int k = 0; k < count; ++k) {
    const std::complex<double> turn = std::polar(1.0, pi * k / count);
    const std::complex<double> sum = kernels::fourier_sum(strengths, arbor.x.data(), arbor.y.data(),
                                                          q * turn.real(), q * turn.imag());
    std::complex<double> wave = 2.0 / count;
    for (int m = 0; m < count; ++m, wave *= std::conj(turn)) {
      harmonics[m] += wave * (m % 2 == 0 ? sum.real() : sum.imag());
    }
  }
  harmonics[0] /= 2;
  return harmonics;
}

/// The lowest of the local minima that a scan over one period brackets.
template <class Function>
numerics::Extremum lowest(const Function& function, const std::vector<double>& scan, double step) {
  numerics::Extremum best{0, std::numeric_limits<double>::infinity()};
  const std::size_t size = scan.size();
  for (std::size_t i = 0; i < size; ++i) {
    if (scan[i] > scan[(i + 1) % size] || scan[i] > scan[(i + size - 1) % size]) continue;
    const double place = static_cast<double>(i) * step;
    const auto found = numerics::find_minimum(function, {place - step, place + step});
    if (found.value < best.value) best = found;
  }
  return best;
}

}  // namespace

Tuning::Tuning(const Arbor& arbor, const std::vector<double>& strengths, double stripe_width)
    : harmonics_(harmonics_of(arbor, strengths, pi / stripe_width)) {
  std::vector<double> scan(std::lround(180 / scan_step()));
  for (std::size_t i = 0; i < scan.size(); ++i) {
    scan[i] = power(static_cast<double>(i) * scan_step());
  }
  if (std::ranges::max(scan) == 0) return;
  trough_ = lowest([&](double angle) { return power(angle); }, scan, scan_step()).place;
  for (double& value : scan) value = -value;
  peak_ = lowest([&](double angle) { return -power(angle); }, scan, scan_step()).place;
  peak_power_ = power(peak_);
}

double Tuning::scan_step() const { return 180 / (4 * static_cast<double>(harmonics_.size())); }

double Tuning::power(double direction) const {
  const std::complex<double> turn = std::polar(1.0, direction * pi / 180);
  std::complex<double> wave = 1;
  double parts[2] = {};
  for (std::size_t m = 0; m < harmonics_.size(); ++m, wave *= turn) {
    parts[m % 2] += harmonics_[m].real() * wave.real() - harmonics_[m].imag() * wave.imag();
  }
  return parts[0] * parts[0] + parts[1] * parts[1];
}

double Tuning::orientation() const { return std::fmod(peak_ + 270, 180); }

double Tuning::operator()(double offset) const {
  return std::sqrt(power(peak_ + offset) / peak_power_);
}

double Tuning::minimum_at() const { return std::abs(std::remainder(trough_ - peak_, 180)); }

std::optional<double> Tuning::half_width() const {
  if (minimum() >= 0.5) return std::nullopt;
  double width = 0;
  for (const double side : {1.0, -1.0}) {
    const auto excess = [&](double offset) { return (*this)(side * offset) - 0.5; };
    const double trough = std::fmod(side * (trough_ - peak_) + 360, 180);
    numerics::Bracket flank{0, 0};
    do {
      flank = {flank.high, std::min(flank.high + scan_step(), trough)};
    } while (flank.high < trough && excess(flank.high) > 0);
    width += numerics::find_root(excess, flank, 1e-9).middle();
  }
  return width / 2;
}

}  // namespace phasesweep::linsker
