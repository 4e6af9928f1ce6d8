#pragma once

#include <cmath>
#include <vector>

#include "phasesweep/core/point.hpp"

namespace phasesweep::wimbauer {

/// The three Gaussians of eqs. 7-9, by their variances in grid units squared.
struct Network {
  double arbor;        ///< A
  double correlation;  ///< C
  double interaction;  ///< I
  double k;            ///< subtracted from the correlation

  bool operator==(const Network&) const = default;
};

/// The correlation's and the interaction's widths over the arbor's.
struct Widths {
  double r_c;
  double r_i;
};

inline constexpr Widths analysed_widths{0.65, 0.3};   // Figs. 3-5
inline constexpr Widths simulated_widths{0.45, 0.2};  // Fig. 6
inline constexpr double paper_arbor = 10.25;

/// Throws InvalidPoint if a width vanishes.
Network make_network(double k, Widths widths, double arbor = paper_arbor);

/// `k`, `r_c`, `r_i` and `arbor`, followed by `others`.
std::vector<Parameter> network_parameters(Widths defaults, const std::vector<Parameter>& others);
Network read_network(const Point& point);

inline double gaussian(double distance, double variance) {
  return std::exp(-distance * distance / (2 * variance));
}

}  // namespace phasesweep::wimbauer
