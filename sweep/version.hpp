#pragma once

#include <string>

namespace phasesweep {

std::string program_version();
/// The commit that was built, or "unknown" outside a git checkout.
std::string program_commit();

}  // namespace phasesweep
