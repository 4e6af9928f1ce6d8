#include "phasesweep/core/numerics/dense_eigen.hpp"

#include <Eigen/Eigenvalues>
#include <stdexcept>

namespace phasesweep::numerics {
namespace {

Eigenpairs solve(std::span<const double> matrix, std::size_t size, int options) {
  if (matrix.size() != size * size) throw std::invalid_argument("the matrix is not size x size");
  if (size == 0) return {};
  const auto n = static_cast<Eigen::Index>(size);
  const Eigen::MatrixXd copy = Eigen::Map<const Eigen::MatrixXd>(matrix.data(), n, n);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(copy, options);
  if (!copy.allFinite() || solver.info() != Eigen::Success) {
    throw std::runtime_error("the dense eigen-solver needs a finite symmetric matrix");
  }
  Eigenpairs pairs;
  for (Eigen::Index i = n - 1; i >= 0; --i) {
    pairs.values.push_back(solver.eigenvalues()[i]);
    if (options == Eigen::EigenvaluesOnly) continue;
    const double* const vector = solver.eigenvectors().col(i).data();
    pairs.vectors.emplace_back(vector, vector + n);
  }
  return pairs;
}

}  // namespace

std::vector<double> dense_eigenvalues(std::span<const double> matrix, std::size_t size) {
  return solve(matrix, size, Eigen::EigenvaluesOnly).values;
}

Eigenpairs dense_eigenpairs(std::span<const double> matrix, std::size_t size) {
  return solve(matrix, size, Eigen::ComputeEigenvectors);
}

}  // namespace phasesweep::numerics
