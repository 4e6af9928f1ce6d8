cmake_minimum_required(VERSION 3.24)
project(phasesweep VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Parameter sweeps and phase diagrams over MPI")

option(PHASESWEEP_TESTS "Build the tests and benchmarks" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")

include(cmake/dependencies.cmake)
include(cmake/layers.cmake)

add_subdirectory(core)
add_subdirectory(sweep)
add_subdirectory(drivers)
if(PHASESWEEP_TESTS)
  add_subdirectory(tests)
endif()
