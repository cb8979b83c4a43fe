# Looks for an installed Kokkos on behalf of kokkos.cmake. Imported targets cannot be taken back,
# so one that lacks a backend must be met in a project of its own.
cmake_minimum_required(VERSION 3.22)
project(kccd_probe LANGUAGES CXX)

find_package(Kokkos QUIET)
if(Kokkos_FOUND AND Kokkos_VERSION VERSION_GREATER_EQUAL 3.4)
  file(WRITE "${CMAKE_BINARY_DIR}/found.cmake"
    "set(found_dir \"${Kokkos_DIR}\")\nset(found_devices \"${Kokkos_DEVICES}\")\n")
endif()
