#include <limits>

#include "phasesweep/core/models/wimbauer/drive.hpp"

namespace phasesweep::wimbauer {
namespace {

/// Far smaller factors would also bring slow subnormal products.
template <class Number>
Number unless_negligible(double factor) {
  return std::abs(factor) < std::numeric_limits<Number>::epsilon() / 8
             ? 0
             : static_cast<Number>(factor);
}

}  // namespace

template <class Number>
DrivePlan<Number>::DrivePlan(const Sheet& whole_sheet) : sheet(whole_sheet), range(0) {
  const int size = sheet.size();
  const int reach = sheet.reach();
  while (range < size / 2 && unless_negligible<Number>(sheet.interaction(range + 1)) > 0) ++range;
  for (const Synapse& synapse : sheet.synapses()) {
    arbor.push_back(unless_negligible<Number>(synapse.arbor));
  }
  for (int u = -range; u <= range; ++u) {
    const double share = 2 * std::abs(u) == size ? 0.5 : 1;  // both ends are the same cell
    interaction.push_back(static_cast<Number>(share * sheet.interaction(u)));
  }
  for (int a = 0; a <= reach; ++a) {
    for (int e = 0; e <= reach + range; ++e) {
      const double share = e == 0 ? 0.25 : 0.5;  // e = 0 is its own mirror image
      for (const double parity : {1, -1}) {
        const double part = sheet.correlation(a - e) + parity * sheet.correlation(a + e);
        correlation.push_back(unless_negligible<Number>(share * part));
      }
    }
  }
  for (int y = -range; y <= size + range; ++y) rows.push_back(sheet.wrapped(y) * (2 * reach + 1));

  constexpr std::size_t width = Strip<Number>::width;
  const std::size_t strips = (size + width - 1) / width;
  const std::size_t side = 2 * reach + 1;
  lines.resize((side + 1) * (strips + 2 * (range / width + 1)));
  folded.resize(side + 2 * range + 1);
  halves.resize(strips * (side + 1) * (size * side + 1));
}

template struct DrivePlan<float>;
template struct DrivePlan<double>;

}  // namespace phasesweep::wimbauer
