file(GLOB files CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *.hpp *.cpp)
list(REMOVE_ITEM files main.cpp)
phasesweep_layer(drivers ${files})
target_link_libraries(phasesweep_drivers PUBLIC phasesweep::sweep PRIVATE fmt::fmt)
target_include_directories(phasesweep_drivers SYSTEM PRIVATE "${CLI11_INCLUDE_DIR}")
target_compile_options(phasesweep_drivers PRIVATE $<$<CONFIG:Release>:-O1>)
set_property(SOURCE resources.cpp
             PROPERTY COMPILE_DEFINITIONS "PHASESWEEP_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\"")

add_executable(phasesweep main.cpp)
target_link_libraries(phasesweep PRIVATE phasesweep::drivers phasesweep::models)
phasesweep_warnings(phasesweep)
