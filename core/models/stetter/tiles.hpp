#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

// The vector kernels of `PairMatrix`.
namespace phasesweep::stetter::tiles {

constexpr std::size_t width = 8;

struct alignas(64) Eight : std::array<double, width> {};

/// The profiles of eight cells, member by member.
struct Group {
  struct Part {
    Eight xx;
    Eight yy;
    Eight xy;
    Eight mass;
  };

  Eight x;
  Eight y;
  std::array<Part, 2> parts;
};

using Tile = std::array<Eight, width>;

/// tile = factor * G between two groups (Stetter 1993, eq. 8). Returns its largest magnitude.
double correlate(const Group& rows, const Group& columns, double factor, Tile& tile);

/// y += (T + T') x, where T's tiles lie in one `row` of groups, at `columns`.
void add_symmetric_product(const Tile* tiles, std::size_t row,
                           std::span<const std::uint32_t> columns, const Eight* x, Eight* y);

}  // namespace phasesweep::stetter::tiles
