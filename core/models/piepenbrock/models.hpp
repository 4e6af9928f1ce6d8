#pragma once

#include <memory>

#include "phasesweep/core/model.hpp"

// Piepenbrock and Obermayer (1998): ocular dominance under soft cortical competition.
namespace phasesweep::piepenbrock {

/// `piepenbrock`: the development of the weights, stimulus by stimulus or in the batch limit.
std::shared_ptr<const Model> make_simulation();

/// `piepenbrock-theory`: the linear stability of uniform weights.
std::shared_ptr<const Model> make_theory();

}  // namespace phasesweep::piepenbrock
