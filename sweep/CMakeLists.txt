file(GLOB entries CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *)
list(REMOVE_ITEM entries CMakeLists.txt)
phasesweep_layer(sweep ${entries})
target_link_libraries(phasesweep_sweep
  PUBLIC phasesweep::core
  PRIVATE Boost::mpi MPI::MPI_CXX hdf5::hdf5 hdf5::hdf5_hl ZLIB::ZLIB
          nlohmann_json::nlohmann_json fmt::fmt)
# Outside the numerics, -O3 only lengthens the build.
target_compile_options(phasesweep_sweep PRIVATE $<$<CONFIG:Release>:-O2>)
