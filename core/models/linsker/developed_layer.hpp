#pragma once

#include <vector>

#include "phasesweep/core/models/linsker/arbor.hpp"
#include "phasesweep/core/models/linsker/correlation.hpp"

namespace phasesweep::linsker {

/// Eq. 2 of Linsker (1986) for explicit cells, averaged over all pairs of different cells and
/// over the direction in which each faces. A cell then enters through its gain,
/// W(q) = mean of c_j J0(q r_j), and a pair multiplies the input's spectrum by both gains.
class DevelopedLayer {
 public:
  /// `input` must hold to the largest distance between two cells' synapses.
  explicit DevelopedLayer(Correlation input);

  void add(const Arbor& arbor, const std::vector<double>& strengths);
  /// Needs two cells or more.
  [[nodiscard]] Correlation correlation() const;

 private:
  Correlation input_;
  std::vector<double> gains_;     // summed over the cells, for each ring
  std::vector<double> products_;  // summed over the pairs
};

}  // namespace phasesweep::linsker
