// Wimbauer, Gerstner and van Hemmen 1998, Network 9:449: Miller's model of orientation maps.
// Equation numbers in this folder are that paper's.
#pragma once

#include <memory>

#include "phasesweep/core/model.hpp"

namespace phasesweep::wimbauer {

/// `wimbauer`: the spectrum of the learning equation in the continuum.
std::shared_ptr<const Model> make_spectrum_model();

/// `wimbauer-lattice`: its exact spectrum on the simulation's sheet.
std::shared_ptr<const Model> make_lattice_model();

/// `wimbauer-map`: the simulation, and the measures of its map.
std::shared_ptr<const Model> make_map_model();

}  // namespace phasesweep::wimbauer
