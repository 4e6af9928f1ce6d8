#include "peak.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "peak.cpp"
#include <hwy/foreach_target.h>  // compiles this file once for each instruction set
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace phasesweep::bench::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

double run_chains(std::size_t rounds) {
  constexpr std::size_t chains = 12;  // more than the latency times the number of units
  const hn::ScalableTag<double> doubles;
  const auto half = hn::Set(doubles, 0.5);
  hn::Vec<decltype(doubles)> values[chains];
  for (std::size_t c = 0; c < chains; ++c) values[c] = hn::Iota(doubles, static_cast<double>(c));
  for (std::size_t round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
    for (auto& value : values) value = hn::MulAdd(value, half, half);
  }
  auto sum = hn::Zero(doubles);  // every lane has converged to one, so this counts them
  for (const auto& value : values) sum = sum + value;
  return 2 * static_cast<double>(rounds) * hn::GetLane(hn::SumOfLanes(doubles, sum));
}

}  // namespace phasesweep::bench::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace phasesweep::bench {

HWY_EXPORT(run_chains);

double multiply_and_add(std::size_t rounds) { return HWY_DYNAMIC_DISPATCH(run_chains)(rounds); }

}  // namespace phasesweep::bench
#endif
