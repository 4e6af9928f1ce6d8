#pragma once

#include <span>

#include "phasesweep/core/models/wimbauer/field.hpp"

namespace phasesweep::wimbauer {

/// One type's weights over the arbor function, and their unconstrained change, factor * rates.
template <class Number>
struct Change {
  Field<Number>& strengths;
  const Field<Number>& rates;
  double factor;
};

/// One Euler step of eqs. 46-48. A synapse at 0 or `ceiling` stays there. The others of a cell
/// take their change less one common amount, and are clipped; that amount is solved for, so that
/// the cell's total weight is kept. Returns how many synapses are still between the bounds.
std::size_t constrained_step(Change<float> on, Change<float> off, std::span<const float> arbor,
                             float ceiling);
std::size_t constrained_step(Change<double> on, Change<double> off, std::span<const double> arbor,
                             double ceiling);

}  // namespace phasesweep::wimbauer
