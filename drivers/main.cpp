#include "phasesweep/core/models/builtin.hpp"
#include "phasesweep/drivers/program.hpp"

int main(int argc, char** argv) {
  return phasesweep::run_program(argc, argv, phasesweep::builtin_models());
}
