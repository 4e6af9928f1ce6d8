#pragma once

#include "phasesweep/sweep/run/run.hpp"

namespace phasesweep {

/// Checks a study, times a few of its units, and says what running it would take.
/// Nothing is written.
std::string dry_run(const RunOptions& options, const Catalogue& catalogue);

}  // namespace phasesweep
