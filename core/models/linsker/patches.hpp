#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace phasesweep::linsker {

/// A connected region of one sign. Lengths are in r_M.
struct Patch {
  int sign = 0;
  std::vector<int> pixels;
  double mass = 0;  ///< its share of the density of synapses
  double x = 0;     ///< the centroid of its area
  double y = 0;
  double aspect = 1;  ///< the ratio of its principal axes
  bool covers_centre = false;
  bool touches_rim = false;
};

/// The sign of a field on the pixels of a disc, cut into 4-connected patches.
class Patches {
 public:
  static constexpr int radius = 25;  ///< in pixels
  static constexpr int side = 2 * radius + 1;
  static constexpr double pixel = 0.08;  ///< in r_M

  /// The pixels' coordinates along either axis, for an arbor of this radius.
  static std::vector<double> coordinates(double arbor_radius);

  /// `field` has a row of `side` pixels for each y.
  explicit Patches(std::span<const float> field);

  [[nodiscard]] const std::vector<Patch>& all() const { return patches_; }
  [[nodiscard]] const Patch& central() const;

  /// The diameter of the largest inscribed circle.
  [[nodiscard]] double width(const Patch& patch) const;
  /// The area over the squared width: 0.8 for a disc.
  [[nodiscard]] double length(const Patch& patch) const;
  [[nodiscard]] bool has_hole(const Patch& patch) const;
  /// The angle that it covers as seen from the centre, in degrees.
  [[nodiscard]] double span(const Patch& patch) const;

 private:
  std::vector<int> owners_;  // the index of each pixel's patch, with a border
  std::vector<Patch> patches_;
};

/// The widest empty sector between directions, all in degrees.
double largest_gap(std::span<const double> ascending_angles);

}  // namespace phasesweep::linsker
