#pragma once

#include <filesystem>

namespace phasesweep::cli {

/// A folder that ships with the program, named as in the source tree: "drivers/python",
/// "jobs/slurm". Throws if it is nowhere to be found.
std::filesystem::path resource_folder(const std::filesystem::path& name);

}  // namespace phasesweep::cli
