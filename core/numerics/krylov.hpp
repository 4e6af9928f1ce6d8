#pragma once

#include <cstdint>
#include <vector>

#include "phasesweep/core/numerics/leading_eigen.hpp"

// The single searches behind `leading_eigenpairs`, which checks what they return.
namespace phasesweep::numerics {

struct RitzPairs {
  Eigenpairs pairs;  ///< fewer than were asked for if the Krylov space ends early
  double norm = 0;   ///< an estimate of the operator's
  bool converged = false;
};

/// Lanczos with full reorthogonalisation, for at most `most_steps` products.
RitzPairs lanczos(const SymmetricOperator& matrix, const EigenRequest& request,
                  std::span<const double> start, std::size_t most_steps);

/// Lanczos on a polynomial of the operator that spreads a tight cluster at the top of the spectrum:
/// many products for each vector that is stored. `rough` comes from a search that did not converge.
Eigenpairs filtered_lanczos(const SymmetricOperator& matrix, const EigenRequest& request,
                            std::span<const double> start, std::size_t most_steps,
                            const RitzPairs& rough);

/// Spectra's implicitly restarted Lanczos, with count < width <= size vectors. Returns no pairs
/// if it gives up. `norm` is an estimate of the operator's, above zero.
Eigenpairs restarted_lanczos(const SymmetricOperator& matrix, const EigenRequest& request,
                             std::span<const double> start, std::size_t width, double norm);

}  // namespace phasesweep::numerics
