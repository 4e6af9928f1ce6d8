#include "phasesweep/core/models/wimbauer/lattice_spectrum.hpp"

#include <complex>
#include <numbers>
#include <numeric>

#include "phasesweep/core/models/wimbauer/secular.hpp"
#include "phasesweep/core/numerics/dense_eigen.hpp"

namespace phasesweep::wimbauer {
namespace {

/// One axis's factor of the operator, Fourier transformed over the cortex.
class AxisTransform {
 public:
  AxisTransform(const Sheet& sheet, int cycles) : span_(2 * sheet.reach()), values_(2 * span_ + 1) {
    for (int u = 0; u < sheet.size(); ++u) {
      const double angle = -2 * std::numbers::pi * sheet.wrapped(cycles * u) / sheet.size();
      const std::complex<double> wave = std::polar(sheet.interaction(u), angle);
      interaction_ += wave.real();
      for (int d = -span_; d <= span_; ++d) values_[d + span_] += wave * sheet.correlation(u + d);
    }
  }

  /// Of interaction times correlation, between synapses this far apart.
  std::complex<double> operator()(int distance) const { return values_[distance + span_]; }
  [[nodiscard]] double interaction() const { return interaction_; }

 private:
  int span_;
  std::vector<std::complex<double>> values_;
  double interaction_ = 0;
};

// Turning both synapses through 180 degrees conjugates the Hermitian matrix. So it is real in a
// basis of even real and odd imaginary fields, and that basis leaves the offset's vector as it is.
std::vector<double> real_matrix(const Sheet& sheet, const AxisTransform& x, const AxisTransform& y,
                                LatticeMode::Fields fields) {
  std::vector<double> matrix;
  for (const Synapse& a : sheet.synapses()) {
    for (const Synapse& b : sheet.synapses()) {
      const std::complex<double> direct = x(a.dx - b.dx) * y(a.dy - b.dy);
      const std::complex<double> turned = x(a.dx + b.dx) * y(a.dy + b.dy);
      const double parity = fields == LatticeMode::Fields::even ? 1 : -1;
      const double entry = fields == LatticeMode::Fields::all
                               ? direct.real() - turned.imag()
                               : (direct.real() + parity * turned.real()) / 2;
      matrix.push_back(std::sqrt(a.arbor * b.arbor) * entry);
    }
  }
  return matrix;
}

/// The largest eigenvalue of diag(levels) + factor z z^T for a positive factor, by bisection.
double raised_top(const std::vector<double>& levels, const std::vector<double>& couplings,
                  double factor) {
  double low = levels[0];
  double high = low + factor * std::accumulate(couplings.begin(), couplings.end(), 0.0);
  for (double x = (low + high) / 2; low < x && x < high; x = (low + high) / 2) {
    double sum = 0;
    for (std::size_t n = 0; n < levels.size(); ++n) sum += couplings[n] / (x - levels[n]);
    (factor * sum > 1 ? low : high) = x;
  }
  return low;
}

}  // namespace

LatticeMode::LatticeMode(const Sheet& sheet, int cycles_x, int cycles_y, Fields fields) {
  const AxisTransform x(sheet, cycles_x);
  const AxisTransform y(sheet, cycles_y);
  const std::vector<Synapse>& synapses = sheet.synapses();
  auto pairs = numerics::dense_eigenpairs(real_matrix(sheet, x, y, fields), synapses.size());
  for (const std::vector<double>& vector : pairs.vectors) {
    double overlap = 0;
    for (std::size_t i = 0; i < vector.size(); ++i) {
      overlap += vector[i] * std::sqrt(synapses[i].arbor);
    }
    couplings_.push_back(overlap * overlap);
  }
  levels_ = std::move(pairs.values);
  transform_ = fields == Fields::odd ? 0 : x.interaction() * y.interaction();
}

double LatticeMode::leading(double k) const {
  if (k * transform_ <= 0) return raised_top(levels_, couplings_, -k * transform_);
  std::vector<double> depths(levels_.size());
  std::vector<double> weights(levels_.size());
  for (std::size_t n = 0; n < levels_.size(); ++n) {
    depths[n] = levels_[1] - levels_[n];
    weights[n] = k * transform_ * couplings_[n];
  }
  return levels_[1] + leading_rise(depths, weights);
}

std::vector<double> LatticeMode::eigenvalues(double k) const {
  return numerics::dense_eigenvalues(downdated_matrix(levels_, couplings_, k * transform_),
                                     levels_.size());
}

}  // namespace phasesweep::wimbauer
