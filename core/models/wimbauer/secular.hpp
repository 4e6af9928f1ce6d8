// The offset k takes a matrix of rank one from the learning operator. In the eigenbasis of k = 0
// that is diag(d) - z z^T, whose eigenvalues x solve 1 + sum_n z_n^2 / (x - d_n) = 0.
#pragma once

#include <span>
#include <vector>

namespace phasesweep::wimbauer {

/// The largest eigenvalue's rise above d_1, between 0 and d_0 - d_1. `depths` holds d_1 - d_n for
/// descending d, and `weights` the z_n^2. Counting from d_1 keeps a tiny rise accurate.
double leading_rise(std::span<const double> depths, std::span<const double> weights);

/// diag(d) - factor z z^T itself, for a dense solver.
std::vector<double> downdated_matrix(std::span<const double> d, std::span<const double> weights,
                                     double factor = 1);

}  // namespace phasesweep::wimbauer
