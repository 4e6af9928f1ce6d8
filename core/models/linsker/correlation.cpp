#include "phasesweep/core/models/linsker/correlation.hpp"

#include <algorithm>
#include <cmath>

namespace phasesweep::linsker {
namespace {

/// Smaller values of Q are the quadrature's rounding, and have no sign.
constexpr double noise = 1e-12;

}  // namespace

double Correlation::operator()(double distance) const {
  double sum = 0;
  for (const Ring& ring : rings) sum += ring.share * ::j0(ring.wavenumber * distance);
  return sum;
}

void Correlation::normalise() {
  const double total = (*this)(0);
  for (Ring& ring : rings) ring.share /= total;
}

double Correlation::cutoff(double tail) const {
  std::size_t last = rings.size() - 1;
  for (; last > 0 && std::abs(rings[last].share) < tail; --last) {
    tail -= std::abs(rings[last].share);
  }
  return rings[std::min(last + 1, rings.size() - 1)].wavenumber;
}

Profile::Profile(Correlation correlation, double step, double farthest)
    : correlation_(std::move(correlation)),
      step_(step),
      scan_(static_cast<std::size_t>(farthest / step) + 2) {
  for (std::size_t i = 0; i < scan_.size(); ++i) scan_[i] = correlation_(place(i));
}

double Profile::interpolated(double distance) const {
  const double steps = distance / step_;
  const auto i = static_cast<std::size_t>(steps);
  if (i + 2 >= scan_.size()) return 0;
  const double t = steps - static_cast<double>(i);
  const double before = scan_[i > 0 ? i - 1 : 1];  // Q is even
  return t * (t - 1) * ((t + 1) * scan_[i + 2] - (t - 2) * before) / 6 +
         (t + 1) * (t - 2) * ((t - 1) * scan_[i] - t * scan_[i + 1]) / 2;
}

std::vector<double> Profile::zeros(std::size_t count) const {
  std::vector<double> found;
  std::size_t before = 0;
  for (std::size_t i = 1; i < scan_.size() && found.size() < count; ++i) {
    if (std::abs(scan_[i]) < noise) continue;
    if (scan_[i] * scan_[before] < 0) {
      found.push_back(
          numerics::find_root(std::cref(correlation_), {place(before), place(i)}).middle());
    }
    before = i;
  }
  return found;
}

std::optional<numerics::Extremum> Profile::minimum() const {
  const auto lowest = static_cast<std::size_t>(std::ranges::min_element(scan_) - scan_.begin());
  if (scan_[lowest] > -noise) return std::nullopt;
  const auto descent = [&](double s) {  // -dQ/ds: its root has twice the digits of a search on Q
    double sum = 0;
    for (const auto& [q, share] : correlation_.rings) sum += share * q * ::j1(q * s);
    return sum;
  };
  const numerics::Bracket around{place(lowest - 1), place(lowest + 1)};
  const double at = descent(around.low) * descent(around.high) < 0
                        ? numerics::find_root(descent, around).middle()
                        : numerics::find_minimum(std::cref(correlation_), around).place;
  return numerics::Extremum{at, correlation_(at)};
}

double Profile::reach(double level) const {
  std::size_t last = scan_.size() - 1;
  while (std::abs(scan_[last]) < level) --last;
  if (last + 1 == scan_.size()) return place(last);
  const auto excess = [&](double s) { return std::abs(correlation_(s)) - level; };
  return numerics::find_root(excess, {place(last), place(last + 1)}).middle();
}

}  // namespace phasesweep::linsker
