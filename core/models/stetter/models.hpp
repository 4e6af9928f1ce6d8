#pragma once

#include <memory>

#include "phasesweep/core/model.hpp"

// Stetter, Lang and Müller (1993): receptive fields as principal components, with static noise.
namespace phasesweep::stetter {

/// `stetter`: the mature weights, as the leading eigenvector of the correlation matrix.
std::shared_ptr<const Model> make_mature();

/// `stetter-continuum`: the same without lattice, polarity or noise.
std::shared_ptr<const Model> make_continuum();

/// `stetter-learning`: the Hebbian dynamics that lead there.
std::shared_ptr<const Model> make_learning();

}  // namespace phasesweep::stetter
