# One library a folder, so that no paper's models can include another's.
phasesweep_layer(models builtin.hpp builtin.cpp)
target_link_libraries(phasesweep_models PUBLIC phasesweep::core)

file(GLOB entries CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *)
foreach(paper IN LISTS entries)
  if(IS_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/${paper}")
    phasesweep_layer(${paper} ${paper})
    phasesweep_use_numerics(phasesweep_${paper})
    target_link_libraries(phasesweep_${paper} PUBLIC phasesweep::core)
    target_link_libraries(phasesweep_models PUBLIC phasesweep::${paper})
  endif()
endforeach()
