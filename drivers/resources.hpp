#pragma once

#include <filesystem>

namespace phasesweep::cli {

/// A folder that ships with the program, named as in the source tree: "drivers/python",
/// "jobs/slurm". It is in $PHASESWEEP_DATA if that is set, or else in the installation that the
/// program was linked against or lies in, or else in the source tree. Throws if it is not found.
std::filesystem::path resource_folder(const std::filesystem::path& name);

}  // namespace phasesweep::cli
