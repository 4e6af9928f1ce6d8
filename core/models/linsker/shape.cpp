#include "phasesweep/core/models/linsker/shape.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace phasesweep::linsker {
namespace {

/// With a larger minority, neither sign is a background for the other.
constexpr double even_balance = 0.42;
/// A smaller minority has too few synapses to draw a band or the outline of a core.
constexpr double sparse = 0.06;

using Lobes = std::vector<const Patch*>;

/// The patches of the minority sign that are not small, in themselves or beside the heaviest.
Lobes lobes_of(const Patches& patches, int sign) {
  double heaviest = 0;
  for (const Patch& patch : patches.all()) {
    if (patch.sign == sign) heaviest = std::max(heaviest, patch.mass);
  }
  Lobes lobes;
  for (const Patch& patch : patches.all()) {
    if (patch.sign == sign && patch.mass >= std::max(0.005, 0.2 * heaviest)) {
      lobes.push_back(&patch);
    }
  }
  return lobes;
}

std::string texture(const Balance& balance, const Patches& patches, const Lobes& lobes) {
  if (balance.minority >= even_balance) return "bands";
  if (balance.minority < sparse) return "islands";
  double mass = 0;
  double length = 0;
  for (const Patch* lobe : lobes) {
    mass += lobe->mass;
    length += lobe->mass * patches.length(*lobe);
  }
  return length > 2.2 * mass ? "bands" : "islands";
}

bool is_core(const Patches& patches, const Patch& patch) {
  return !patch.touches_rim && patch.mass > 0.3 && patches.length(patch) < 1.5 &&
         !patches.has_hole(patch);
}

/// A thin surround lies across the rim of the pixels, which would cut it into lobes.
bool has_thin_surround(const Balance& balance) {
  return balance.minority < sparse && balance.depth < 1.25 * balance.minority;
}

std::string round_cell(int sign) { return sign > 0 ? "on-centre" : "off-centre"; }

std::string kind_of_core(const Patch& core) {
  if (std::hypot(core.x, core.y) > 0.5) return "eccentric";
  if (core.aspect > 1.25) return "ovoid";
  return round_cell(core.sign);
}

double gap_between(const Lobes& lobes) {
  std::vector<double> angles;
  for (const Patch* lobe : lobes) {
    angles.push_back(std::atan2(lobe->y, lobe->x) * 180 / std::numbers::pi);
  }
  std::ranges::sort(angles);
  return largest_gap(angles);
}

/// Lobes closer than r_M are two of many islands or stripes, the others being out in the fringe.
bool flank_a_band(const Lobes& pair) {
  return gap_between(pair) < 240 &&
         std::hypot(pair[0]->x - pair[1]->x, pair[0]->y - pair[1]->y) > 1;
}

}  // namespace

Balance balance_of(const Arbor& arbor, const std::vector<int>& signs) {
  Balance balance{.majority = std::accumulate(signs.begin(), signs.end(), 0) >= 0 ? 1 : -1};
  double x[2] = {};  // summed over the minority and over the majority
  double y[2] = {};
  double beyond = 0;
  for (std::size_t i = 0; i < signs.size(); ++i) {
    const std::size_t group = signs[i] == balance.majority ? 1 : 0;
    x[group] += arbor.x[i];
    y[group] += arbor.y[i];
    const double squared = arbor.x[i] * arbor.x[i] + arbor.y[i] * arbor.y[i];
    if (group == 0) beyond += std::exp(-squared / (arbor.radius * arbor.radius));
  }
  const auto all = static_cast<double>(signs.size());
  const auto most = static_cast<double>(std::ranges::count(signs, balance.majority));
  balance.minority = (all - most) / all;
  balance.dipole = std::hypot(x[1] - x[0], y[1] - y[0]) / (all * arbor.radius);
  balance.core_shift = std::hypot(x[1], y[1]) / (most * arbor.radius);
  balance.depth = beyond / std::max(1.0, all - most);
  return balance;
}

std::vector<std::string> shape_names() {
  return {"on-centre", "ovoid",     "bilobed", "trilobed",       "ring",       "islands",
          "bands",     "eccentric", "edge",    "all-excitatory", "off-centre", "all-inhibitory"};
}

std::string classify(const Balance& balance, const Patches& patches) {
  const char* const uniform = balance.majority > 0 ? "all-excitatory" : "all-inhibitory";
  if (balance.minority < 0.01) return uniform;
  if (has_thin_surround(balance)) return round_cell(balance.majority);
  if (balance.dipole > 0.45) return "edge";
  const Lobes lobes = lobes_of(patches, -balance.majority);
  if (lobes.empty()) return uniform;

  const auto spots = std::ranges::count_if(patches.all(), [&](const Patch& patch) {
    return patch.sign != balance.majority && patch.pixels.size() >= 4;
  });
  if (spots >= 5) return texture(balance, patches, lobes);
  if (is_core(patches, patches.central())) return kind_of_core(patches.central());

  const auto encircles = [&](const Patch* lobe) {
    if (lobe->covers_centre || patches.span(*lobe) <= 240) return false;
    // At an even balance, a narrow lobe is alternating bands that happen to be joined.
    return balance.minority < even_balance || patches.width(*lobe) > 0.85;
  };
  if (lobes.size() <= 2 && std::ranges::any_of(lobes, encircles)) return "ring";
  if (balance.minority < even_balance && std::ranges::none_of(lobes, &Patch::covers_centre)) {
    if (lobes.size() == 2 && flank_a_band(lobes)) return "bilobed";
    if (lobes.size() == 3 && gap_between(lobes) < 180) return "trilobed";
  }
  return texture(balance, patches, lobes);
}

}  // namespace phasesweep::linsker
