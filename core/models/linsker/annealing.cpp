#include "phasesweep/core/models/linsker/annealing.hpp"

#include <algorithm>
#include <cmath>

namespace phasesweep::linsker {
namespace {

/// Two-valued synapses, with the field at each kept up to date.
class Spins {
 public:
  Spins(const Chain& input, const Arbor& arbor, const Rule& rule, std::vector<int> signs)
      : arbor_(arbor),
        rule_(rule),
        size_(arbor.size()),
        share_(1 / static_cast<double>(size_)),
        signs_(std::move(signs)),
        couplings_(size_ * size_),
        field_(size_) {
    for (std::size_t i = 0; i < size_; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        const double dx = arbor.x[i] - arbor.x[j];
        const double dy = arbor.y[i] - arbor.y[j];
        couplings_[i * size_ + j] = couplings_[j * size_ + i] =
            static_cast<float>(share_ * input.profile().interpolated(std::sqrt(dx * dx + dy * dy)));
      }
    }
    for (std::size_t i = 0; i < size_; ++i) add(i, strength(i));
  }

  [[nodiscard]] double strength(std::size_t i) const {
    return arbor_.floor[i] + (signs_[i] > 0 ? 1 : 0);
  }
  [[nodiscard]] bool differ(std::size_t i, std::size_t j) const { return signs_[i] != signs_[j]; }

  /// Changes of N times the energy.
  [[nodiscard]] double flip_cost(std::size_t i) const {
    return signs_[i] * (rule_.drive(g_) + field_[i]) - (rule_.k2 + 1) * share_ / 2;
  }
  [[nodiscard]] double exchange_cost(std::size_t i, std::size_t j) const {
    return signs_[i] * static_cast<double>(field_[i] - field_[j]) - share_ +
           couplings_[i * size_ + j];
  }

  void flip(std::size_t i) {
    signs_[i] = -signs_[i];
    add(i, signs_[i]);
  }

 private:
  void add(std::size_t i, double change) {
    g_ += change * share_;
    kernels::add_row(field_, static_cast<float>(change), &couplings_[i * size_]);
  }

  const Arbor& arbor_;
  const Rule& rule_;
  std::size_t size_;
  double share_;
  std::vector<int> signs_;
  std::vector<float> couplings_;  // Q / N
  std::vector<float> field_;
  double g_ = 0;
};

}  // namespace

std::vector<double> anneal(const Chain& input, const Arbor& arbor, const Rule& rule,
                           const std::vector<double>& strengths, const Cooling& cooling,
                           Random random) {
  Spins spins(input, arbor, rule, arbor.signs(strengths));
  for (int sweep = 0; sweep < cooling.sweeps; ++sweep) {
    const double progress = static_cast<double>(sweep) / std::max(1, cooling.sweeps - 1);
    const double temperature = cooling.hot * std::pow(cooling.cold / cooling.hot, progress);
    const auto accepts = [&](double cost) {  // Metropolis; no draw is smaller than exp(-37)
      return cost <= 0 ||
             (cost < 37 * temperature && random.uniform() < std::exp(-cost / temperature));
    };
    // Flips alone would fight k2, which holds g stiffly; an exchange leaves g as it is.
    for (std::size_t trial = 0; trial < arbor.size(); ++trial) {
      const std::size_t i = random.below(arbor.size());
      if (trial % 2 == 0) {
        if (accepts(spins.flip_cost(i))) spins.flip(i);
        continue;
      }
      const std::size_t j = random.below(arbor.size());
      if (spins.differ(i, j) && accepts(spins.exchange_cost(i, j))) {
        spins.flip(i);
        spins.flip(j);
      }
    }
  }
  std::vector<double> annealed(arbor.size());
  for (std::size_t i = 0; i < annealed.size(); ++i) annealed[i] = spins.strength(i);
  return annealed;
}

}  // namespace phasesweep::linsker
