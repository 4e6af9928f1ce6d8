#include "phasesweep/sweep/study/study.hpp"

#include <algorithm>

namespace phasesweep {

std::uint32_t Study::least_realisations() const { return ensemble ? ensemble->realisations : 1; }

std::uint32_t Study::most_realisations() const {
  if (!ensemble) return 1;
  return std::max({ensemble->realisations, ensemble->precision ? ensemble->precision->most : 0,
                   boundaries ? boundaries->realisations : 0});
}

std::uint32_t Study::kept_realisations() const {
  if (keep.outputs.empty()) return 0;
  return std::min(keep.first.value_or(most_realisations()), most_realisations());
}

bool Study::stores(const Output& output) const {
  return !output.on_request || std::ranges::find(keep.outputs, output.name) != keep.outputs.end();
}

std::vector<std::string> Study::axis_names() const {
  std::vector<std::string> names(axes.size());
  std::ranges::transform(axes, names.begin(), &Axis::name);
  return names;
}

Point Study::point_at(const Coordinates& place) const {
  std::vector<Setting> settings = fixed;
  for (std::size_t a = 0; a < axes.size(); ++a) {
    settings.emplace_back(axes[a].name, axes[a].value_at(place[a]));
  }
  return {model, settings};
}

}  // namespace phasesweep
