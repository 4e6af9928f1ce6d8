#include "phasesweep/core/models/builtin.hpp"

namespace phasesweep {

Catalogue builtin_models() { return {}; }

}  // namespace phasesweep
