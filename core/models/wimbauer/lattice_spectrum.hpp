#pragma once

#include <vector>

#include "phasesweep/core/models/wimbauer/sheet.hpp"

namespace phasesweep::wimbauer {

/// The learning operator (eq. 18 as a sum) on one Fourier mode of the sheet. It is diagonalised
/// at k = 0, and the secular equation then gives any k.
class LatticeMode {
 public:
  /// At mode (0, 0), even and odd fields can be taken apart.
  enum class Fields { all, even, odd };

  /// The mode with these numbers of cycles across the sheet. The sheet's k is not used.
  LatticeMode(const Sheet& sheet, int cycles_x, int cycles_y, Fields fields = Fields::all);

  [[nodiscard]] double leading(double k) const;
  /// One for each synapse, largest first.
  [[nodiscard]] std::vector<double> eigenvalues(double k) const;

 private:
  std::vector<double> levels_;     // the eigenvalues of k = 0
  std::vector<double> couplings_;  // the squared overlaps of their eigenvectors with the offset
  double transform_;  // of the interaction; one as wide as the sheet can make it negative
};

}  // namespace phasesweep::wimbauer
