#include "phasesweep/sweep/analysis/survey.hpp"

#include <algorithm>

namespace phasesweep {

Survey::Survey(const Study& study, bool can_probe)
    : study_(study),
      can_probe_(can_probe),
      grid_(study.axes),
      classifier_(study),
      confidence_(plan().confidence) {
  if (!plan().by.empty()) grid_classes_.assign(grid_.size(), -1);
}

std::shared_ptr<const Reading> Survey::read(Oracle& oracle, const Coordinates& place,
                                            bool thorough) {
  const std::uint32_t count = thorough ? plan().realisations : study_.least_realisations();
  const std::optional<std::vector<Sample>> samples = oracle.read(place, count);
  if (!samples) return nullptr;
  auto reading = std::make_shared<Reading>(classifier_.classify(*samples));
  reading->thorough = count == plan().realisations;
  if (reading->top >= 0) labels_and_tops_.insert({reading->label, reading->top});
  if (!grid_classes_.empty()) {
    const std::optional<std::uint64_t> index = grid_.index_of(place);
    if (index) grid_classes_[*index] = Classifier::class_of(*reading);
  }
  return reading;
}

std::vector<Coordinates> Survey::origins(const std::vector<std::size_t>& axes) const {
  std::vector<Axis> others = study_.axes;
  for (const std::size_t axis : axes) others[axis].values.resize(1);
  const Grid grid(others);
  std::vector<Coordinates> places;
  for (std::uint64_t i = 0; i < grid.size(); ++i) places.push_back(grid.place_of(i));
  return places;
}

/// One phase may own several branches, or one branch hold several phases, but not both at once.
bool Survey::is_decided_by_branch(const Reading& reading) const {
  using Pair = std::pair<int, int>;
  return std::ranges::count(labels_and_tops_, reading.label, &Pair::first) <= 1 ||
         std::ranges::count(labels_and_tops_, reading.top, &Pair::second) <= 1;
}

}  // namespace phasesweep
