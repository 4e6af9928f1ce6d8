#pragma once

#include "phasesweep/sweep/run/run.hpp"

namespace phasesweep {

/// What one batch job offers.
struct Allocation {
  std::uint64_t cores = 0;  ///< 0 if only the cluster knows
  double seconds = 0;
};

/// Checks a study, times a few of its units, and says what running it would take.
/// Nothing is written.
std::string dry_run(const RunOptions& options, const Catalogue& catalogue,
                    const std::optional<Allocation>& job = {});

}  // namespace phasesweep
