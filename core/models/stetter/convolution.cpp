#include "phasesweep/core/models/stetter/convolution.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "phasesweep/core/numerics/multiply.hpp"

namespace phasesweep::stetter {
namespace {

std::size_t padded(std::size_t count) { return (count + 7) / 8 * 8; }

/// left * middle * right, of the shapes (outer, inner), (inner, inner) and (inner, outer).
std::vector<double> sandwich(const std::vector<double>& left, const std::vector<double>& middle,
                             const std::vector<double>& right, std::size_t outer,
                             std::size_t inner) {
  const std::size_t filled = middle.size() / inner;  // a folded quarter has no rows of padding
  std::vector<double> half(filled * outer);
  std::vector<double> whole(outer * outer);
  numerics::multiply({middle.data(), filled, inner}, {right.data(), inner, outer},
                     {half.data(), filled, outer});
  numerics::multiply({left.data(), outer, filled, inner}, {half.data(), filled, outer},
                     {whole.data(), outer, outer});
  return whole;
}

}  // namespace

Convolution::Convolution(const Lattice& lattice, const Stencil& stencil)
    : lattice_(lattice), side_(padded(lattice.reach() + 1)) {
  const int range = stencil.range();
  frequencies_ = padded(lattice.reach() + range / 2 + 2);
  const std::size_t period = 2 * frequencies_ - 1;
  const auto tabulate = [&](int parity, std::size_t coordinates) {
    Waves table{std::vector<double>(frequencies_ * coordinates),
                std::vector<double>(frequencies_ * coordinates)};
    for (std::size_t k = 0; k < frequencies_; ++k) {
      for (std::size_t x = 0; x < coordinates; ++x) {
        const double angle = 2 * std::numbers::pi * static_cast<double>(k * x % period) / period;
        table.back[x * frequencies_ + k] = table.forward[k * coordinates + x] =
            parity > 0 ? std::cos(angle) : std::sin(angle);
      }
    }
    return table;
  };
  cosines_ = tabulate(1, side_);
  sines_ = tabulate(-1, side_);

  // All but the zeroth coordinate, and frequency, also stand for their negatives.
  const auto copies = [](std::size_t index) { return index == 0 ? 1.0 : 2.0; };
  const auto gain = [&](int parity) {
    std::vector<double> part;
    for (int y = 0; y <= range; ++y) {
      for (int x = 0; x <= range; ++x) {
        part.push_back(copies(x) * copies(y) * (stencil.at(x, y) + parity * stencil.at(-x, y)) / 2);
      }
    }
    const Waves table = tabulate(parity, range + 1);
    std::vector<double> gains = sandwich(table.forward, part, table.back, frequencies_, range + 1);
    for (std::size_t k = 0; k < gains.size(); ++k) {
      gains[k] *= copies(k / frequencies_) * copies(k % frequencies_) / period / period;
    }
    return gains;
  };
  even_gain_ = gain(1);
  odd_gain_ = gain(-1);
}

void Convolution::apply(std::span<const Parity> parities, std::span<const double> weights,
                        std::span<double> product) const {
  std::vector<std::vector<double>> spectra;
  for (const Parity parity : parities) {
    spectra.push_back(sandwich(waves(parity.y).forward, lattice_.folded(weights, parity, side_),
                               waves(parity.x).back, frequencies_, side_));
  }
  std::ranges::fill(product, 0.0);
  std::vector<double> filtered(even_gain_.size());
  for (std::size_t p = 0; p < parities.size(); ++p) {
    const Parity parity = parities[p];
    for (std::size_t k = 0; k < filtered.size(); ++k) filtered[k] = even_gain_[k] * spectra[p][k];
    for (std::size_t other = 0; other < parities.size(); ++other) {
      if (parities[other].x == parity.x || parities[other].y == parity.y) continue;
      const double sign = parity.x * parity.y;
      for (std::size_t k = 0; k < filtered.size(); ++k) {
        filtered[k] += sign * odd_gain_[k] * spectra[other][k];
      }
    }
    const std::vector<double> quarter =
        sandwich(waves(parity.y).back, filtered, waves(parity.x).forward, side_, frequencies_);
    lattice_.unfold(quarter, parity, side_, product);
  }
}

}  // namespace phasesweep::stetter
