#include "phasesweep/core/errors.hpp"
#include "phasesweep/sweep/analysis/boundary_search.hpp"

namespace phasesweep {

[[gnu::weak]] std::unique_ptr<BoundarySearch> make_boundary_search(const Study& /*study*/) {
  throw InputError("this build has no boundary search");
}

}  // namespace phasesweep
