#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "phasesweep/sweep/study/study.hpp"

namespace phasesweep {

/// Numbers the points of a study's axes in row-major order. The axes must outlive it.
class Grid {
 public:
  explicit Grid(std::span<const Axis> axes);

  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] std::vector<std::size_t> shape() const;
  /// Writes the coordinates of a point into `place`.
  void locate(std::uint64_t index, Coordinates& place) const;
  [[nodiscard]] Coordinates place_of(std::uint64_t index) const;
  /// Nothing for a place between grid points.
  [[nodiscard]] std::optional<std::uint64_t> index_of(const Coordinates& place) const;

 private:
  std::span<const Axis> axes_;
  std::uint64_t size_ = 1;
};

}  // namespace phasesweep
