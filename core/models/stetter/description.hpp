#pragma once

#include "phasesweep/core/models/stetter/principal.hpp"

// What the mature and the learning model share: from weights to measures and a phase.
namespace phasesweep::stetter {

/// The parameters, outputs and phases of both.
Declaration shared_declaration();

/// `by_symmetry` says that the weights lie in one sector of the square group, and so have an (n,l).
Observation describe(const Point& point, const Network& network, const Retina& retina,
                     const Weights& weights, bool by_symmetry);

}  // namespace phasesweep::stetter
