#include "phasesweep/core/models/linsker/development.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace phasesweep::linsker {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double mature_rate = 1e-7;

double clipped(double height) { return std::min(std::max(height, 0.0), 1.0); }

/// Integrates eq. 1 in the heights of the strengths above their floors, which lie on [0, 1].
///
/// Most synapses are soon pressed against a bound. Such a synapse sleeps: its field is not read
/// again until the changes since could have used up its margin. That alters no step.
class Development {
 public:
  Development(const Arbor& arbor, const Rule& rule, Cell& cell)
      : arbor_(arbor),
        rule_(rule),
        cell_(cell),
        size_(static_cast<double>(arbor.size())),
        heights_(arbor.size()),
        side_(arbor.size()),
        margin_(arbor.size(), -infinity),
        awake_(arbor.size()),
        awake_heights_(arbor.size()),
        awake_field_(arbor.size()),
        moved_(arbor.size()),
        changes_(arbor.size()) {
    for (std::size_t i = 0; i < arbor.size(); ++i) {
      heights_[i] = clipped(cell.strengths[i] - arbor.floor[i]);
      cell.unsaturated += heights_[i] > 0 && heights_[i] < 1 ? 1 : 0;
    }
    cell.g = std::accumulate(cell.strengths.begin(), cell.strengths.end(), 0.0) / size_;
    std::iota(moved_.begin(), moved_.end(), 0);
    cell.field.add(moved_, cell.strengths);
  }

  void run(const Integrator& integrator) {
    for (;; ++cell_.steps) {
      if (integrator.records_energy) cell_.energies.push_back(energy());
      double drive = rule_.drive(cell_.g);
      awake_count_ = 0;
      wake(drive);
      cell_.converged = cell_.unsaturated <= 1 && largest_rate(drive) < mature_rate;
      if (cell_.converged || cell_.steps == integrator.most_steps) break;

      double dt = integrator.step;
      if (integrator.implicit) {
        dt *= size_ / static_cast<double>(std::max<std::size_t>(cell_.unsaturated, 1));
      }
      if (integrator.implicit && rule_.k2 < 0) {  // a positive k2 is concave too
        do {
          drive = implicit_drive(dt, drive);
        } while (wake(drive));
      }
      advance(dt, drive);
    }
    for (std::size_t i = 0; i < heights_.size(); ++i) {
      cell_.strengths[i] = arbor_.floor[i] + heights_[i];
    }
    cell_.g = std::accumulate(cell_.strengths.begin(), cell_.strengths.end(), 0.0) / size_;
    cell_.energy = energy();
  }

 private:
  [[nodiscard]] double energy() const { return rule_.energy(cell_.g, cell_.field.overlap()); }

  /// Reads the field of each sleeper that might move under this drive. False if there is none.
  bool wake(double drive) {
    const std::size_t first = awake_count_;
    const std::size_t count =
        first + kernels::list_within(margin_, side_.data(), drive, drift_, awake_.data() + first);
    for (std::size_t k = first; k < count; ++k) {
      margin_[awake_[k]] = infinity;  // so that it is listed once
      awake_heights_[k] = heights_[awake_[k]];
    }
    cell_.field.sample(std::span(awake_).subspan(first, count - first),
                       std::span(awake_field_).subspan(first));
    awake_count_ = count;
    return count > first;
  }

  [[nodiscard]] double largest_rate(double drive) const {
    double largest = 0;
    for (std::size_t k = 0; k < awake_count_; ++k) {
      const double height = awake_heights_[k];
      largest = std::max(largest, std::abs(clipped(height + drive + awake_field_[k]) - height));
    }
    return largest;
  }

  /// Solves d = k1 + k2 g(d), where g(d) is the mean strength after a step under the drive d.
  /// g rises piecewise linearly, so Newton's method ends exactly; a bracket keeps it safe.
  [[nodiscard]] double implicit_drive(double dt, double drive) const {
    const double now = rule_.drive(cell_.g);
    const double leeway = -rule_.k2 * static_cast<double>(awake_count_) / size_;
    numerics::Bracket bracket{now - leeway, now + leeway};
    for (;;) {
      const auto [growth, sloping] = kernels::try_step(
          std::span(awake_heights_).first(awake_count_), awake_field_.data(), dt, drive);
      const double excess = drive - now - rule_.k2 * growth / size_;
      (excess > 0 ? bracket.high : bracket.low) = drive;
      const double correction = excess / (1 - rule_.k2 * dt * static_cast<double>(sloping) / size_);
      const double rounding = 1e-15 * std::max(1.0, std::abs(drive));
      if (std::abs(correction) < rounding || bracket.width() < rounding) return drive;
      drive -= correction;
      if (drive <= bracket.low || drive >= bracket.high) drive = bracket.middle();
    }
  }

  void advance(double dt, double drive) {
    std::size_t moved = 0;
    std::size_t unsaturated = 0;
    double growth = 0;
    for (std::size_t k = 0; k < awake_count_; ++k) {
      const std::uint32_t i = awake_[k];
      const double height = clipped(awake_heights_[k] + dt * (drive + awake_field_[k]));
      const double change = height - awake_heights_[k];
      const int side = static_cast<int>(height == 1) - static_cast<int>(height == 0);
      heights_[i] = height;
      side_[i] = side;
      margin_[i] = drift_ + side_[i] * awake_field_[k];
      moved_[moved] = i;
      changes_[moved] = change;
      moved += change != 0 ? 1 : 0;
      unsaturated += side == 0 ? 1 : 0;
      growth += change;
    }
    cell_.unsaturated = unsaturated;
    cell_.g += growth / size_;
    drift_ += cell_.field.add(std::span(moved_).first(moved), changes_);
  }

  const Arbor& arbor_;
  const Rule& rule_;
  Cell& cell_;
  double size_;
  std::vector<double> heights_;

  double drift_ = 0;            // a bound on how far the field has changed since the start
  std::vector<double> side_;    // +1 at the upper bound, -1 at the lower, 0 between
  std::vector<double> margin_;  // side times field, plus the drift when that field was read

  std::size_t awake_count_ = 0;
  std::vector<std::uint32_t> awake_;
  std::vector<double> awake_heights_;
  std::vector<float> awake_field_;
  std::vector<std::uint32_t> moved_;
  std::vector<double> changes_;
};

}  // namespace

Cell develop(const Chain& input, const Arbor& arbor, const Rule& rule,
             std::vector<double> strengths, const Integrator& integrator) {
  Cell cell{.strengths = std::move(strengths), .field = Field(input, arbor)};
  Development(arbor, rule, cell).run(integrator);
  return cell;
}

}  // namespace phasesweep::linsker
