#include "phasesweep/drivers/resources.hpp"

#include <stdexcept>

namespace phasesweep::cli {

std::filesystem::path resource_folder(const std::filesystem::path& name) {
  std::filesystem::path folder = PHASESWEEP_SOURCE_DIR / name;
  if (!is_directory(folder)) throw std::runtime_error("cannot find " + folder.string());
  return folder;
}

}  // namespace phasesweep::cli
