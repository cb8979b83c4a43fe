add_executable(kccd_command
  arguments.cpp calibrate.cpp console.cpp convert.cpp eras.cpp fit.cpp info.cpp print_result.cpp
  main.cpp simulate.cpp study.cpp)
kccd_group_by_folder(kccd_command)
# CLI11 takes long to optimize, and parsing takes no time to run.
set_property(SOURCE arguments.cpp PROPERTY COMPILE_OPTIONS -O0)
if(KCCD_MPI)
  target_sources(kccd_command PRIVATE world_mpi.cpp)
else()
  target_sources(kccd_command PRIVATE world_alone.cpp)
endif()
add_executable(kccd::command ALIAS kccd_command)
target_link_libraries(kccd_command PRIVATE kccd::kccd kccd_options CLI11::CLI11)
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
