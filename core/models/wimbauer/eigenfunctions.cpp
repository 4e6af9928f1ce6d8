#include "phasesweep/core/models/wimbauer/eigenfunctions.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "phasesweep/core/errors.hpp"
#include "phasesweep/core/models/wimbauer/secular.hpp"
#include "phasesweep/core/numerics/dense_eigen.hpp"

namespace phasesweep::wimbauer {
namespace {

using Complex = std::complex<double>;

std::size_t largest_entry(const std::vector<double>& vector) {
  return std::ranges::max_element(vector, {}, [](double x) { return std::abs(x); }) -
         vector.begin();
}

/// Eq. 37 split by shells. In each, one state feels k; the rest keep their eigenvalue of k = 0.
class Shells {
 public:
  Shells(const Basis& basis, double k, WaveVector wave)
      : side_(basis.order + 1), scale_(basis.top_eigenvalue(wave.l * wave.l + wave.m * wave.m)) {
    const std::vector<double> along = basis.overlaps(wave.l);
    const std::vector<double> across = basis.overlaps(wave.m);
    for (std::size_t n = 0; n < side_; ++n) {
      std::vector<double> state(n + 1);
      for (std::size_t d = 0; d <= n; ++d) state[d] = along[n - d] * across[d];
      const double square = std::inner_product(state.begin(), state.end(), state.begin(), 0.0);
      if (!(k * square < 1e9)) {
        throw InvalidPoint("eq. 40 as printed diverges at this frequency: lower it, or the order");
      }
      if (square > 1e-280) {
        for (double& entry : state) entry /= std::sqrt(square);
      } else {
        state[0] = 1;  // no state of this shell feels k, so any will do
      }
      coupled_.push_back(std::move(state));
      levels_.push_back(std::pow(basis.q, n));
      weights_.push_back(k * square);
    }
  }

  [[nodiscard]] std::vector<Eigenfunction> leading(std::size_t count) const {
    const auto mixed = numerics::dense_eigenpairs(downdated_matrix(levels_, weights_), side_);
    std::vector<Eigenfunction> found;
    // The eigenvalues interlace: root n lies between the levels n + 1 and n.
    for (std::size_t n = 0; n < side_ && found.size() < count; ++n) {
      for (std::size_t d = 0; d <= n && found.size() < count; ++d) {
        if (d != largest_entry(coupled_[n])) found.push_back(uncoupled(n, d));
      }
      if (found.size() < count) found.push_back(mixture(mixed.values[n], mixed.vectors[n]));
    }
    return found;
  }

 private:
  /// Even shells are real and odd ones imaginary (eq. 41).
  [[nodiscard]] Eigenfunction mixture(double root, const std::vector<double>& shares) const {
    constexpr std::array<Complex, 4> turns{{{1, 0}, {0, -1}, {-1, 0}, {0, 1}}};
    // The lowest shell that takes part is positive, so that no field flips as the frequency varies.
    const auto takes_part = [](double share) { return std::abs(share) > 1e-9; };
    const double sign = std::copysign(1, *std::ranges::find_if(shares, takes_part));
    Eigenfunction function{scale_ * root, std::vector<Complex>(side_ * side_)};
    for (std::size_t n = 0; n < side_; ++n) {
      for (std::size_t d = 0; d <= n; ++d) {
        function.coefficients[(n - d) * side_ + d] =
            turns[n % 4] * sign * shares[n] * coupled_[n][d];
      }
    }
    return function;
  }

  /// A column of the Householder reflection that takes the shell's coupled state to an axis.
  [[nodiscard]] Eigenfunction uncoupled(std::size_t n, std::size_t column) const {
    std::vector<double> normal = coupled_[n];
    double& pivot = normal[largest_entry(normal)];
    pivot += std::copysign(1, pivot);
    Eigenfunction function{scale_ * levels_[n], std::vector<Complex>(side_ * side_)};
    for (std::size_t d = 0; d <= n; ++d) {
      function.coefficients[(n - d) * side_ + d] =
          (d == column ? 1 : 0) - normal[d] * normal[column] / std::abs(pivot);
    }
    return function;
  }

  std::size_t side_;
  double scale_;
  std::vector<std::vector<double>> coupled_;  // of unit length, by shell and d
  std::vector<double> levels_;
  std::vector<double> weights_;
};

}  // namespace

std::vector<Eigenfunction> leading_eigenfunctions(const Basis& basis, double k, WaveVector wave,
                                                  std::size_t count) {
  return Shells(basis, k, wave).leading(count);
}

std::vector<Complex> profile(const Basis& basis, const Eigenfunction& function,
                             std::span<const double> places) {
  const std::size_t side = basis.order + 1;
  std::vector<std::vector<double>> hermite;
  for (const double place : places) hermite.push_back(basis.functions(place));

  std::vector<Complex> values;
  std::vector<Complex> row(side);
  for (const std::vector<double>& at_y : hermite) {
    for (std::size_t c = 0; c < side; ++c) {
      row[c] =
          std::inner_product(at_y.begin(), at_y.end(), &function.coefficients[c * side], Complex());
    }
    for (const std::vector<double>& at_x : hermite) {
      values.push_back(std::inner_product(at_x.begin(), at_x.end(), row.begin(), Complex()));
    }
  }
  return values;
}

}  // namespace phasesweep::wimbauer
