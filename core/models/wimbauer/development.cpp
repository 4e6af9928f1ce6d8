#include "phasesweep/core/models/wimbauer/development.hpp"

#include <array>

#include "phasesweep/core/errors.hpp"
#include "phasesweep/core/models/wimbauer/constraint.hpp"

namespace phasesweep::wimbauer {
namespace {

template <class Number>
Field<Number> random_field(const Sheet& sheet, double noise, Random& random) {
  Field<Number> field(sheet);
  for (int y = 0; y < sheet.size(); ++y) {
    for (std::size_t i = 0; i < sheet.synapses().size(); ++i) {
      for (int strip = 0; strip < field.strips(); ++strip) {
        std::generate_n(field.block(y, strip)[i].cells, field.cells_in(strip),
                        [&] { return static_cast<Number>(1 + random.uniform(-noise, noise)); });
      }
    }
  }
  return field;
}

double arbor_sum(const Sheet& sheet) {
  double sum = 0;
  for (const Synapse& synapse : sheet.synapses()) sum += synapse.arbor;
  return sum;
}

/// No eigenvalue of the operator lies below minus this.
double fastest_decay(const Sheet& sheet, double epsilon) {
  double interaction = 0;
  for (int u = 0; u < sheet.size(); ++u) interaction += sheet.interaction(u);
  return (1 + epsilon) * sheet.network().k * interaction * interaction * arbor_sum(sheet);
}

}  // namespace

template <class Number>
Development<Number>::Development(const Sheet& sheet, const Learning& learning, Random& random)
    : learning_(learning),
      plan_(sheet),
      on_(random_field<Number>(sheet, learning.noise, random)),
      off_(random_field<Number>(sheet, learning.noise, random)),
      on_rates_(sheet) {
  if (1 + learning.noise >= learning.ceiling) {
    throw InvalidPoint("weights would start on their bound: w_max must exceed 1 + noise");
  }
  if (learning.epsilon < 1) off_rates_.emplace(sheet);
  find_rates();
  const double spread = spread_of_rates();
  if (!(spread > 0)) throw InvalidPoint("nothing drives the weights from where they start");
  // Beyond the second rate, Euler steps along the most negative mode grow and fake a map.
  learning_rate_ =
      1 / std::max(spread / learning.first_step, fastest_decay(sheet, learning.epsilon) / 2);
}

template <class Number>
void Development<Number>::find_rates() {
  drive(plan_, on_, off_, learning_.epsilon, on_rates_);
  if (off_rates_) drive(plan_, off_, on_, learning_.epsilon, *off_rates_);
}

/// The standard deviation of eq. 46 over all synapses at eta = 1. The constraint makes its mean 0.
template <class Number>
double Development<Number>::spread_of_rates() const {
  const std::vector<Synapse>& synapses = plan_.sheet.synapses();
  const double sign = off_sign();
  const double arbors = 2 * arbor_sum(plan_.sheet);
  double squares = 0;
  for (int y = 0; y < on_.size(); ++y) {
    for (int strip = 0; strip < on_.strips(); ++strip) {
      const Strip<Number>* const on = on_rates_.block(y, strip);
      const Strip<Number>* const off = off_rates().block(y, strip);
      std::array<double, Strip<Number>::width> sigma{};
      std::array<double, Strip<Number>::width> sums{};
      for (std::size_t i = 0; i < synapses.size(); ++i) {
        for (std::size_t x = 0; x < sigma.size(); ++x) {
          sigma[x] += synapses[i].arbor / arbors * (on[i].cells[x] + sign * off[i].cells[x]);
        }
      }
      for (std::size_t i = 0; i < synapses.size(); ++i) {
        for (std::size_t x = 0; x < sigma.size(); ++x) {
          const double up = synapses[i].arbor * (on[i].cells[x] - sigma[x]);
          const double down = synapses[i].arbor * (sign * off[i].cells[x] - sigma[x]);
          sums[x] += up * up + down * down;
        }
      }
      for (int x = 0; x < on_.cells_in(strip); ++x) squares += sums[x];
    }
  }
  return std::sqrt(squares / static_cast<double>(2 * synapses.size() * plan_.sheet.cells()));
}

template <class Number>
void Development<Number>::step() {
  if (steps_++ > 0) find_rates();
  const std::size_t free =
      constrained_step(Change<Number>{on_, on_rates_, learning_rate_},
                       Change<Number>{off_, off_rates(), off_sign() * learning_rate_}, plan_.arbor,
                       static_cast<Number>(learning_.ceiling));
  const std::size_t all = 2 * plan_.arbor.size() * plan_.sheet.cells();
  saturation_ = static_cast<double>(all - free) / static_cast<double>(all);
}

template class Development<float>;
template class Development<double>;

}  // namespace phasesweep::wimbauer
