#pragma once

#include "phasesweep/core/model.hpp"
#include "phasesweep/sweep/schedule/cluster.hpp"

namespace phasesweep {

/// The life of every rank but the first: it does as rank 0 says, and returns the exit status.
int work(Cluster& cluster, const Catalogue& catalogue);

}  // namespace phasesweep
