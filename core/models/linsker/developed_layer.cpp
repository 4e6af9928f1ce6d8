#include "phasesweep/core/models/linsker/developed_layer.hpp"

#include <cmath>

#include "phasesweep/core/errors.hpp"

namespace phasesweep::linsker {

DevelopedLayer::DevelopedLayer(Correlation input)
    : input_(std::move(input)), gains_(input_.rings.size()), products_(input_.rings.size()) {}

void DevelopedLayer::add(const Arbor& arbor, const std::vector<double>& strengths) {
  std::vector<double> gains(gains_.size());
  for (std::size_t j = 0; j < arbor.size(); ++j) {
    const double r = std::hypot(arbor.x[j], arbor.y[j]);
    for (std::size_t k = 0; k < gains.size(); ++k) {
      gains[k] += strengths[j] * ::j0(input_.rings[k].wavenumber * r);
    }
  }
  for (std::size_t k = 0; k < gains.size(); ++k) {
    const double gain = gains[k] / static_cast<double>(arbor.size());
    products_[k] += gain * gains_[k];
    gains_[k] += gain;
  }
}

Correlation DevelopedLayer::correlation() const {
  Correlation output = input_;
  for (std::size_t k = 0; k < products_.size(); ++k) output.rings[k].share *= products_[k];
  if (output(0) <= 0) {
    throw InvalidPoint("the developed cells are too unlike for coincident ones to be correlated");
  }
  output.normalise();
  return output;
}

}  // namespace phasesweep::linsker
