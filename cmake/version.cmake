# Run at every build. It rewrites OUTPUT only when the commit has changed.
set(commit "")
if(EXISTS "${SOURCE}/.git")
  execute_process(COMMAND git -C "${SOURCE}" describe --always --dirty --abbrev=12 --exclude=*
                  OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
if(commit STREQUAL "")
  set(commit unknown)
endif()
file(CONFIGURE OUTPUT "${OUTPUT}" @ONLY CONTENT [[
#include "phasesweep/sweep/version.hpp"

std::string phasesweep::program_version() { return "@VERSION@"; }
std::string phasesweep::program_commit() { return "@commit@"; }
]])
