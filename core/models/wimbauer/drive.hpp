#pragma once

#include <vector>

#include "phasesweep/core/models/wimbauer/field.hpp"

namespace phasesweep::wimbauer {

/// The double sum of eq. 46, which Gaussians let one take an axis at a time. Along one axis, with
/// a and b the synapses' places in their arbors, it is
///
///     out(x, a) = sum_e C(a - e) sum_u I(u) in(x - u, e + u).
///
/// The inner sum stops where I is below rounding, so the cost is linear in the number of cells.
/// The outer one is halved by taking the even and odd parts in e.
template <class Number>
struct DrivePlan {
  explicit DrivePlan(const Sheet& whole_sheet);

  Sheet sheet;
  int range;                        ///< the largest |u|
  std::vector<Number> arbor;        ///< by synapse
  std::vector<Number> interaction;  ///< I(u) at u + range
  std::vector<Number> correlation;  ///< the even and odd parts of C(a - e), by a >= 0 and e >= 0
  std::vector<int> rows;            ///< where row y starts in a column of `halves`, at y + range

  // Room for the steps between.
  std::vector<Strip<Number>> lines;   ///< one row of an arbor, for one row of cells and its halo
  std::vector<Strip<Number>> folded;  ///< the even and odd parts of the inner sum, by e
  std::vector<Strip<Number>> halves;  ///< the sum along x, by strip, a_x, y and b_y
};

/// rates = sum of I(x - x') C_ON,ON(alpha - alpha') A (own - epsilon other), where `own` and
/// `other` are the two types' weights over the arbor function.
void drive(DrivePlan<float>& plan, const Field<float>& own, const Field<float>& other,
           double epsilon, Field<float>& rates);
void drive(DrivePlan<double>& plan, const Field<double>& own, const Field<double>& other,
           double epsilon, Field<double>& rates);

}  // namespace phasesweep::wimbauer
