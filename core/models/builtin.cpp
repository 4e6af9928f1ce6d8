#include "phasesweep/core/models/builtin.hpp"

#include "phasesweep/core/models/piepenbrock/models.hpp"

namespace phasesweep {

Catalogue builtin_models() {
  return {
      piepenbrock::make_simulation(),
      piepenbrock::make_theory(),
  };
}

}  // namespace phasesweep
