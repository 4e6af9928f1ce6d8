#include "phasesweep/sweep/analysis/boundary_search.hpp"

#include <deque>

#include "phasesweep/sweep/analysis/line_search.hpp"

namespace phasesweep {
namespace {

/// Searches a line or a plane for each value of the other axes. None waits for another.
template <class Part>
class Search final : public BoundarySearch {
 public:
  Search(const Study& study, const std::vector<std::size_t>& axes, bool can_probe)
      : survey_(study, can_probe) {
    for (Coordinates& origin : survey_.origins(axes))
      parts_.emplace_back(survey_, std::move(origin));
  }

  bool advance(Oracle& oracle) override {
    bool is_complete = true;
    for (Part& part : parts_) is_complete = part.advance(oracle) && is_complete;
    return is_complete;
  }

  [[nodiscard]] Diagram diagram() const override {
    Diagram found{.classes = survey_.classifier().classes(),
                  .grid_classes = survey_.grid_classes()};
    for (const Part& part : parts_) part.report(found);
    return found;
  }

 private:
  Survey survey_;
  std::deque<Part> parts_;
};

std::unique_ptr<BoundarySearch> make_search(const Study& study, bool can_probe) {
  const BoundaryPlan& plan = study.boundaries.value();
  return std::make_unique<Search<LineSearch>>(study, std::vector{plan.along.value()}, can_probe);
}

}  // namespace

std::unique_ptr<BoundarySearch> make_boundary_search(const Study& study) {
  return make_search(study, true);
}

Diagram interpolate_boundaries(const Study& study, Oracle& oracle) {
  const std::unique_ptr<BoundarySearch> search = make_search(study, false);
  if (!search->advance(oracle)) throw std::logic_error("a stored point got no answer");
  return search->diagram();
}

}  // namespace phasesweep
