#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "phasesweep/core/models/linsker/arbor.hpp"
#include "phasesweep/core/models/linsker/chain.hpp"
#include "phasesweep/core/numerics/aligned.hpp"

namespace phasesweep::linsker {

/// The same term as `Field` and as accurate, but only at the sites, and from the matrix of Q over
/// all their pairs. A site costs N operations, however wide the arbor is.
class Pairs {
 public:
  /// With all strengths zero.
  Pairs(const Chain& input, const Arbor& arbor);

  /// Changes the strengths of these sites.
  void add(std::span<const std::uint32_t> sites, std::span<const double> changes);
  /// u at each site.
  [[nodiscard]] std::span<const float> field() const { return {field_.data(), size_}; }

 private:
  std::size_t size_;
  std::size_t stride_;
  numerics::Aligned<float> matrix_;
  numerics::Aligned<double> totals_;  // in double precision: they add up many small changes
  numerics::Aligned<float> field_;
};

}  // namespace phasesweep::linsker
