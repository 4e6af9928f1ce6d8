#pragma once

#include "phasesweep/core/model.hpp"

namespace phasesweep {

/// The models that ship with the program.
Catalogue builtin_models();

}  // namespace phasesweep
