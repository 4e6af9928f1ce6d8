#include "phasesweep/core/models/wimbauer/secular.hpp"

#include <cmath>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phasesweep/core/models/wimbauer/secular.cpp"
#include <hwy/foreach_target.h>  // compiles this file once for each instruction set
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace phasesweep::wimbauer::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// The sums of weight / (rise + depth)^2, with and without a factor of depth.
HWY_INLINE std::pair<double, double> pole_sums(std::span<const double> depths,
                                               std::span<const double> weights, double rise) {
  const hn::CappedTag<double, 4> tag;
  auto moments = hn::Zero(tag);
  auto terms = hn::Zero(tag);
  std::size_t n = 0;
  for (; n + hn::Lanes(tag) <= depths.size(); n += hn::Lanes(tag)) {
    const auto depth = hn::LoadU(tag, &depths[n]);
    const auto distance = hn::Add(hn::Set(tag, rise), depth);
    const auto term = hn::Div(hn::LoadU(tag, &weights[n]), hn::Mul(distance, distance));
    moments = hn::MulAdd(term, depth, moments);
    terms = hn::Add(term, terms);
  }
  double moment = hn::GetLane(hn::SumOfLanes(tag, moments));
  double sum = hn::GetLane(hn::SumOfLanes(tag, terms));
  for (; n < depths.size(); ++n) {
    const double term = weights[n] / ((rise + depths[n]) * (rise + depths[n]));
    moment += term * depths[n];
    sum += term;
  }
  return {moment, sum};
}

// Each step keeps the top pole, and replaces all others by level + residue / rise with the same
// value and slope (Bunch, Nielsen and Sorensen 1978). The steps fall quadratically onto the root
// and never pass it, so they need no safeguard.
double find_rise(std::span<const double> depths, std::span<const double> weights) {
  const double width = -depths[0];
  for (double rise = width; rise > 1e-100 * width;) {
    const auto [moment, steepness] = pole_sums(depths.subspan(1), weights.subspan(1), rise);
    const double level = 1 + moment;
    const double residue = steepness * rise * rise;
    const double linear = level * width - residue - weights[0];
    const double root = std::sqrt(linear * linear + 4 * level * residue * width);
    const double next =
        linear >= 0 ? (linear + root) / (2 * level) : 2 * residue * width / (root - linear);
    if (next > rise * (1 - 1e-8)) return next;
    rise = next;
  }
  return 0;
}

}  // namespace phasesweep::wimbauer::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace phasesweep::wimbauer {

HWY_EXPORT(find_rise);

double leading_rise(std::span<const double> depths, std::span<const double> weights) {
  return HWY_DYNAMIC_DISPATCH(find_rise)(depths, weights);
}

std::vector<double> downdated_matrix(std::span<const double> d, std::span<const double> weights,
                                     double factor) {
  const std::size_t size = d.size();
  std::vector<double> matrix(size * size);
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      matrix[i * size + j] = (i == j ? d[i] : 0) - factor * std::sqrt(weights[i] * weights[j]);
    }
  }
  return matrix;
}

}  // namespace phasesweep::wimbauer
#endif
