#include "phasesweep/core/models/linsker/patches.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace phasesweep::linsker {
namespace {

// Pixels are numbered on a square with a border, so that each in the disc has four neighbours.
constexpr int stride = Patches::side + 2;
constexpr int pixel_count = stride * stride;
constexpr int centre = pixel_count / 2;
constexpr std::array<int, 4> neighbours{1, -1, stride, -stride};
constexpr int outside = -1;
constexpr int unclaimed = -2;

int x_of(int pixel) { return pixel % stride - stride / 2; }
int y_of(int pixel) { return pixel / stride - stride / 2; }

struct Disc {
  Disc() : mass(pixel_count), angle(pixel_count) {
    constexpr double area = Patches::pixel * Patches::pixel;
    for (int p = 0; p < pixel_count; ++p) {
      const int squared = x_of(p) * x_of(p) + y_of(p) * y_of(p);
      if (squared <= Patches::radius * Patches::radius) pixels.push_back(p);
      mass[p] = std::exp(-squared * area) * area / std::numbers::pi;
      angle[p] = std::atan2(y_of(p), x_of(p)) * 180 / std::numbers::pi;
    }
    by_angle = pixels;
    std::ranges::sort(by_angle, {}, [&](int p) { return angle[p]; });
  }

  std::vector<int> pixels;
  std::vector<int> by_angle;
  std::vector<double> mass;
  std::vector<double> angle;
};

const Disc& disc() {
  static const Disc table;
  return table;
}

/// The pixels joined to `seeds`. `claim` says whether a pixel joins, and agrees to each only once.
template <class Claim>
std::vector<int> flood(std::vector<int> seeds, const Claim& claim) {
  for (std::size_t next = 0; next < seeds.size(); ++next) {
    for (const int step : neighbours) {
      if (claim(seeds[next] + step)) seeds.push_back(seeds[next] + step);
    }
  }
  return seeds;
}

void measure(Patch& patch) {
  const std::vector<double>& mass = disc().mass;
  int x = 0;
  int y = 0;
  int xx = 0;
  int xy = 0;
  int yy = 0;
  for (const int p : patch.pixels) {
    patch.mass += mass[p];
    x += x_of(p);
    y += y_of(p);
    xx += x_of(p) * x_of(p);
    xy += x_of(p) * y_of(p);
    yy += y_of(p) * y_of(p);
  }
  const auto count = static_cast<double>(patch.pixels.size());
  patch.x = x * Patches::pixel / count;
  patch.y = y * Patches::pixel / count;
  const auto covariance = [&](double ab, double a, double b) { return ab - a * b / count; };
  const double sum = covariance(xx, x, x) + covariance(yy, y, y) + count / 6;  // a pixel's own
  const double difference =
      std::hypot(covariance(xx, x, x) - covariance(yy, y, y), 2 * covariance(xy, x, y));
  patch.aspect = std::sqrt((sum + difference) / (sum - difference));
}

}  // namespace

std::vector<double> Patches::coordinates(double arbor_radius) {
  std::vector<double> places(side);
  for (int i = 0; i < side; ++i) places[i] = (i - radius) * pixel * arbor_radius;
  return places;
}

Patches::Patches(std::span<const float> field) : owners_(pixel_count, outside) {
  std::vector<int> signs(pixel_count);
  for (const int p : disc().pixels) {
    owners_[p] = unclaimed;
    signs[p] = field[(y_of(p) + radius) * side + x_of(p) + radius] > 0 ? 1 : -1;
  }
  for (const int seed : disc().pixels) {
    if (owners_[seed] != unclaimed) continue;
    const auto index = static_cast<int>(patches_.size());
    Patch patch{.sign = signs[seed]};
    owners_[seed] = index;
    patch.pixels = flood({seed}, [&](int p) {
      patch.touches_rim |= owners_[p] == outside;
      if (owners_[p] != unclaimed || signs[p] != patch.sign) return false;
      owners_[p] = index;
      return true;
    });
    patch.covers_centre = owners_[centre] == index;
    measure(patch);
    patches_.push_back(std::move(patch));
  }
}

const Patch& Patches::central() const { return patches_[owners_[centre]]; }

double Patches::width(const Patch& patch) const {
  // A Euclidean distance transform: first along the columns, then along the rows.
  const int owner = owners_[patch.pixels[0]];
  std::vector<int> vertical(pixel_count);
  for (int p = stride; p < pixel_count; ++p) {
    vertical[p] = owners_[p] == owner ? vertical[p - stride] + 1 : 0;
  }
  for (int p = pixel_count - stride - 1; p >= 0; --p) {
    vertical[p] = std::min(vertical[p], vertical[p + stride] + 1);
  }
  int deepest = 1;  // squared
  for (const int p : patch.pixels) {
    int nearest = vertical[p] * vertical[p];
    for (int dx = 1; dx * dx < nearest && nearest > deepest; ++dx) {
      const int dy = std::min(vertical[p - dx], vertical[p + dx]);
      nearest = std::min(nearest, dx * dx + dy * dy);
    }
    deepest = std::max(deepest, nearest);
  }
  return 2 * std::sqrt(deepest) * pixel;
}

double Patches::length(const Patch& patch) const {
  return static_cast<double>(patch.pixels.size()) * std::pow(pixel / width(patch), 2);
}

bool Patches::has_hole(const Patch& patch) const {
  const int owner = owners_[patch.pixels[0]];
  std::vector<char> reached(pixel_count);
  reached[0] = 1;
  const std::vector<int> around = flood({0}, [&](int p) {
    if (p < 0 || p >= pixel_count || reached[p] != 0 || owners_[p] == owner) return false;
    reached[p] = 1;
    return true;
  });
  return around.size() + patch.pixels.size() < pixel_count;
}

double Patches::span(const Patch& patch) const {
  const int owner = owners_[patch.pixels[0]];
  const Disc& table = disc();
  std::vector<double> angles;
  for (const int p : table.by_angle) {
    if (owners_[p] == owner) angles.push_back(table.angle[p]);
  }
  return 360 - largest_gap(angles);
}

double largest_gap(std::span<const double> ascending_angles) {
  double gap = 0;
  double before = ascending_angles.back() - 360;
  for (const double angle : ascending_angles) {
    gap = std::max(gap, angle - before);
    before = angle;
  }
  return gap;
}

}  // namespace phasesweep::linsker
