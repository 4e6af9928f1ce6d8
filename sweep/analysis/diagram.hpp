#pragma once

#include <string>
#include <vector>

#include "phasesweep/sweep/study/study.hpp"

namespace phasesweep {

/// A point on a boundary, found on a line parallel to one axis.
struct Crossing {
  Coordinates place;
  std::size_t axis = 0;
  std::string below;  ///< the phase at smaller values of that axis
  std::string above;
  /// The boundary lies between these values of that axis; for an ensemble, at the stated
  /// confidence.
  double lower = 0;
  double upper = 0;
};

/// A boundary of a plane: a run of consecutive crossings, with one phase on either hand.
struct Curve {
  std::size_t first = 0;
  std::size_t count = 0;
  std::string left;
  std::string right;
  bool closed = false;  ///< then its last crossing repeats its first
};

/// Where three or four phases meet.
struct Junction {
  Coordinates place;
  std::vector<std::string> phases;
};

/// One connected region of a phase in one plane.
struct Domain {
  std::string phase;
  double area = 0;
  /// The outline, counter-clockwise, then any holes, clockwise. No ring repeats its first vertex.
  std::vector<std::vector<Coordinates>> rings;
};

/// All that a boundary search finds. A search along one axis gives crossings alone.
struct Diagram {
  std::vector<Crossing> crossings;
  std::vector<Curve> curves;
  std::vector<Junction> junctions;
  std::vector<Domain> domains;
  /// With conditions (`by`): their classes, and the index of each grid point's class, or -1.
  std::vector<std::string> classes;
  std::vector<int> grid_classes;
};

}  // namespace phasesweep
