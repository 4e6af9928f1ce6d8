file(GLOB files CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *.hpp *.cpp)
phasesweep_layer(core ${files} numerics)
phasesweep_use_numerics(phasesweep_core)
target_link_libraries(phasesweep_core PUBLIC Threads::Threads)

add_subdirectory(models)
