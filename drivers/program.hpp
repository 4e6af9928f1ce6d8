// Gives your own models every subcommand of phasesweep:
//
//     int main(int argc, char** argv) { return phasesweep::run_program<MyModel>(argc, argv); }
#pragma once

#include "phasesweep/core/model.hpp"

namespace phasesweep {

/// Runs the command line with these models, and returns the exit status.
int run_program(int argc, char** argv, const Catalogue& catalogue);

template <class... Models>
int run_program(int argc, char** argv) {
  return run_program(argc, argv, {std::make_shared<const Models>()...});
}

namespace cli {

bool note_data_folder(const char* folder);
#ifdef PHASESWEEP_DATA_DIR  // from the installed CMake package
inline const bool has_noted_data_folder = note_data_folder(PHASESWEEP_DATA_DIR);
#endif

}  // namespace cli
}  // namespace phasesweep
