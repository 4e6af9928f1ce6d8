cmake_minimum_required(VERSION 3.24)
project(fetching LANGUAGES CXX)

include(FetchContent)
FetchContent_Declare(phasesweep GIT_REPOSITORY "${URL}" GIT_TAG main
                     # The rest lays the folders out like a checkout, so the compiler cache applies.
                     SOURCE_DIR "${FETCHED}" BINARY_DIR "${FETCHED}/build"
                     PATCH_COMMAND "${CMAKE_COMMAND}" -E make_directory build)
FetchContent_MakeAvailable(phasesweep)

add_executable(chain "${FETCHED}/drivers/examples/chain.cpp")
target_link_libraries(chain PRIVATE phasesweep::phasesweep)
