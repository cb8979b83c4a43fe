# All but main(), which the Python package does without.
add_library(kccd_program OBJECT
  arguments.cpp calibrate.cpp console.cpp convert.cpp eras.cpp fit.cpp info.cpp predict.cpp
  print_result.cpp program.cpp simulate.cpp study.cpp)
kccd_group_by_folder(kccd_program)
# CLI11 takes long to optimize, and parsing takes no time to run.
set_property(SOURCE arguments.cpp PROPERTY COMPILE_OPTIONS -O0)
if(KCCD_MPI)
  target_sources(kccd_program PRIVATE world_mpi.cpp)
else()
  target_sources(kccd_program PRIVATE world_alone.cpp)
endif()
target_link_libraries(kccd_program PUBLIC kccd::kccd kccd_options PRIVATE CLI11::CLI11)
if(NOT KCCD_COMMAND)
  return()
endif()

add_executable(kccd_command main.cpp)
add_executable(kccd::command ALIAS kccd_command)
target_link_libraries(kccd_command PRIVATE kccd_program)
set(origin $ORIGIN)
if(APPLE)
  set(origin @loader_path)
endif()
file(RELATIVE_PATH bin_to_lib "/${CMAKE_INSTALL_BINDIR}" "/${CMAKE_INSTALL_LIBDIR}")
set_target_properties(kccd_command PROPERTIES
  INSTALL_RPATH_USE_LINK_PATH ON
  OUTPUT_NAME kccd
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin"
  INSTALL_RPATH "${origin}/${bin_to_lib}")
