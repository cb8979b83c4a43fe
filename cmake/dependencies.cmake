# Finds all that this build needs, and names all that is missing in one message.

set(kccd_missing "")

# pip runs no script of the project's, so what the system lacks is unpacked into the cache from here.
if(SKBUILD)
  execute_process(
    COMMAND bash -c "KCCD_UNPACK=1 scripts/setup && . scripts/internal/environment.sh && printf %s \"$unpacked/usr\""
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" OUTPUT_VARIABLE unpacked)
  list(APPEND CMAKE_PREFIX_PATH ${unpacked})
endif()

# kccd_need(PACKAGE LEAST_VERSION [ARGUMENT OF find_package...]). The version is compared here,
# since several packages refuse any request for a major version other than their own.
macro(kccd_need package least)
  find_package(${package} QUIET ${ARGN})
  if(NOT ${package}_FOUND)
    list(APPEND kccd_missing "${package}")
  elseif(${package}_VERSION AND ${package}_VERSION VERSION_LESS ${least})
    list(APPEND kccd_missing "${package} ${least} or later (found ${${package}_VERSION})")
    unset(${package}_DIR CACHE)
  endif()
endmacro()

kccd_need(Eigen3 3.3 NO_MODULE)
kccd_need(FastFloat 0)
kccd_need(fmt 8)
kccd_need(Iconv 0)
kccd_need(nlohmann_json 3.9)
kccd_need(Threads 0)
kccd_need(tsl-robin-map 0)
kccd_need(xsimd 8)
kccd_need(ZLIB 0)
# Only their headers are used. Most systems give xxHash no CMake package, and toml++'s links a library.
find_path(KCCD_XXHASH_INCLUDE_DIR xxhash.h)
if(NOT KCCD_XXHASH_INCLUDE_DIR)
  list(APPEND kccd_missing "xxHash 0.8 or later")
endif()
find_path(KCCD_TOML_INCLUDE_DIR toml++/toml.h)
if(NOT KCCD_TOML_INCLUDE_DIR)
  list(APPEND kccd_missing "toml++ 3 or later")
endif()
# Its archive is preferred, so that packages and bundles run where utf8proc is not installed.
find_path(KCCD_UTF8PROC_INCLUDE_DIR utf8proc.h)
find_library(KCCD_UTF8PROC_LIBRARY NAMES libutf8proc.a utf8proc)
if(NOT KCCD_UTF8PROC_INCLUDE_DIR OR NOT KCCD_UTF8PROC_LIBRARY)
  list(APPEND kccd_missing "utf8proc 2 or later")
endif()
if(KCCD_COMMAND OR KCCD_PYTHON)
  kccd_need(CLI11 2.1)
endif()
if(KCCD_TESTS)
  kccd_need(doctest 0)
  kccd_need(Python3 3.9 COMPONENTS Interpreter)
endif()
if(KCCD_BENCHMARKS)
  kccd_need(benchmark 0)
endif()
if(KCCD_MPI)
  set(MPI_CXX_SKIP_MPICXX ON CACHE BOOL "kccd uses MPI's C interface")
  kccd_need(MPI 0 COMPONENTS CXX)
endif()
include("${CMAKE_CURRENT_LIST_DIR}/kokkos.cmake")

if(kccd_missing)
  list(JOIN kccd_missing "\n  " kccd_missing)
  message(FATAL_ERROR "kccd is missing:\n  ${kccd_missing}\n"
    "docs/building.md has the names of their packages. Those in unusual places need CMAKE_PREFIX_PATH.")
endif()

# Host loops use OpenMP where the compiler has it, and plain threads otherwise.
set(kccd_openmp "")
if(NOT kccd_kokkos_backend STREQUAL "serial" OR "OPENMP" IN_LIST kccd_kokkos_devices)
  find_package(OpenMP QUIET COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    set(kccd_openmp OpenMP::OpenMP_CXX)
  endif()
endif()
