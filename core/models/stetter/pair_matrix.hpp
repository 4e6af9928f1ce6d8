#pragma once

#include <memory>
#include <span>
#include <vector>

#include "phasesweep/core/models/stetter/cell.hpp"
#include "phasesweep/core/models/stetter/tiles.hpp"

namespace phasesweep::stetter {

/// G of any cells, as 8 x 8 tiles of its upper triangle. Only tiles of overlapping cells are kept:
/// what is dropped from a row sums to less than `dropped`, so no eigenvalue moves by more.
class PairMatrix {
 public:
  static constexpr double dropped = 1e-9;

  /// Neighbours in the list should be neighbours in the plane, and rise in y on the whole.
  /// Throws InvalidPoint if the tiles would not fit in 2 GB.
  explicit PairMatrix(std::span<const Profile> profiles);

  void apply(std::span<const double> weights, std::span<double> product);
  [[nodiscard]] std::size_t stored_pairs() const {
    return columns_.size() * tiles::width * tiles::width;
  }

 private:
  std::unique_ptr<tiles::Tile[]> tiles_;
  std::vector<std::uint32_t> columns_;  ///< of each tile
  std::vector<std::size_t> starts_;     ///< of each row's tiles, and their end
  std::vector<tiles::Eight> in_;
  std::vector<tiles::Eight> out_;
};

}  // namespace phasesweep::stetter
