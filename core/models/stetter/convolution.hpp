#pragma once

#include <span>
#include <vector>

#include "phasesweep/core/models/stetter/stencil.hpp"

namespace phasesweep::stetter {

/// The product with G of a uniform network in O(rho^3) steps, with no matrix stored: cosine and
/// sine transforms of a quarter of the plane, over a period so long that nothing wraps round.
class Convolution {
 public:
  Convolution(const Lattice& lattice, const Stencil& stencil);

  /// `parities` are those of the weights, each with its opposite unless the stencil has mirrors.
  void apply(std::span<const Parity> parities, std::span<const double> weights,
             std::span<double> product) const;

 private:
  /// cos or sin(k x), by frequency and by coordinate, and transposed.
  struct Waves {
    std::vector<double> forward;
    std::vector<double> back;
  };

  [[nodiscard]] const Waves& waves(int parity) const { return parity > 0 ? cosines_ : sines_; }

  const Lattice& lattice_;
  std::size_t side_;         ///< of the quarter, padded
  std::size_t frequencies_;  ///< on each axis
  Waves cosines_;
  Waves sines_;
  std::vector<double> even_gain_;  ///< of the stencil's part that is even in x and in y
  std::vector<double> odd_gain_;
};

}  // namespace phasesweep::stetter
