#include "phasesweep/sweep/analysis/survey.hpp"

#include <algorithm>

#include "phasesweep/sweep/analysis/boundary_search.hpp"

namespace phasesweep {

Survey::Survey(const Study& study)
    : study_(study), grid_(study.axes), classifier_(study), confidence_(plan().confidence) {
  if (!plan().by.empty()) grid_classes_.assign(grid_.size(), -1);
}

Survey::Survey(const Study& study, const std::vector<Coordinates>& probes) : Survey(study) {
  can_probe_ = false;
  for (const std::size_t axis : searched_axes(plan())) {
    for (const Coordinates& probe : probes) {
      Coordinates origin = probe;
      origin[axis] = study.axes[axis].values.front();
      if (grid_.index_of(origin)) stored_[{axis, origin}].push_back(probe[axis]);
    }
  }
}

std::vector<double> Survey::stored_on(std::size_t axis, const Coordinates& origin) const {
  const auto found = stored_.find({axis, origin});
  return found == stored_.end() ? std::vector<double>() : found->second;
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

std::vector<Coordinates> Survey::origins() const {
  std::vector<Axis> others = study_.axes;
  for (const std::size_t axis : searched_axes(plan())) others[axis].values.resize(1);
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
