#include "phasesweep/core/models/piepenbrock/stability.hpp"

#include <cmath>
#include <numbers>

namespace phasesweep::piepenbrock {
namespace {

double wavenumber(std::size_t size) { return 2 * std::numbers::pi / static_cast<double>(size); }

/// The first Fourier coefficient of the ring's Gaussian, the largest after the zeroth. A constant
/// adds nothing to it, so summing exp - 1 keeps the digits of a Gaussian that is nearly flat.
double ring_coefficient(double variance, std::size_t size) {
  double wave = 0;
  double sum = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const double distance = ring_distance(0, static_cast<double>(i), size);
    const double exponent = -distance * distance / (2 * variance);
    wave += std::expm1(exponent) * std::cos(wavenumber(size) * distance);
    sum += std::exp(exponent);
  }
  return wave / sum;
}

double line_coefficient(double variance, std::size_t size) {
  return std::exp(-variance * wavenumber(size) * wavenumber(size) / 2);
}

Spectrum spectrum(const Network& network, double (*coefficient)(double, std::size_t)) {
  const double stimulus = coefficient(network.sigma2, network.input_size);
  const double interaction = coefficient(network.gamma2, network.cortex_size);
  return {.position = stimulus * stimulus,
          .ocularity = 4 * network.eye * network.eye,
          .cortex = network.rule == 5 ? interaction * interaction : interaction};
}

}  // namespace

Spectrum exact_spectrum(const Network& network) { return spectrum(network, ring_coefficient); }

Spectrum continuum_spectrum(const Network& network) { return spectrum(network, line_coefficient); }

}  // namespace phasesweep::piepenbrock
