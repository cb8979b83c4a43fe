find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
# Its own sources share names, and so cannot be one unit.
set(CMAKE_UNITY_BUILD OFF)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_SUPPRESS_WARNINGS src/calls.cpp src/module.cpp src/results.cpp src/sources.cpp)
# nanobind would take kccd's robin-map, which may be too old for it. Its own gets another namespace.
target_include_directories(nanobind-static BEFORE PRIVATE "${nanobind_ROOT}/../ext/robin_map/include")
target_compile_definitions(nanobind-static PRIVATE tsl=nanobind_tsl)
target_link_libraries(_core PRIVATE kccd_program kccd_internal)
if(NOT APPLE)
  # Another module may have another Kokkos, Eigen or fmt.
  target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)
endif()
install(TARGETS _core DESTINATION kccd COMPONENT python)
if(kccd_bundled_kokkos)
  install(FILES "${kccd_bundled_kokkos}/LICENSE" DESTINATION kccd RENAME LICENSE.kokkos COMPONENT python)
endif()
