# kccd_options: the flags of kccd's own targets. Nothing here reaches a project that uses kccd.
add_library(kccd_options INTERFACE)
target_compile_features(kccd_options INTERFACE cxx_std_17)
target_include_directories(kccd_options INTERFACE "${PROJECT_SOURCE_DIR}")
target_compile_options(kccd_options INTERFACE
  -Wall -Wextra -Wshadow -Wfloat-conversion -Wnon-virtual-dtor -fno-math-errno)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_UNITY_BUILD)
  # GCC takes an included source file for a header.
  target_compile_options(kccd_options INTERFACE -Wno-subobject-linkage)
endif()
# On ARM64, GCC notes each pair of doubles whose passing changed in its version 10.
target_compile_options(kccd_options INTERFACE
  $<$<AND:$<CXX_COMPILER_ID:GNU>,$<STREQUAL:${CMAKE_SYSTEM_PROCESSOR},aarch64>>:-Wno-psabi>)
if(KCCD_WERROR)
  target_compile_options(kccd_options INTERFACE -Werror)
endif()

if(KCCD_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  target_compile_options(kccd_options INTERFACE ${sanitizers} -O1 -g1 -fno-omit-frame-pointer)
  target_compile_definitions(kccd_options INTERFACE _GLIBCXX_ASSERTIONS)
  # Checks as calls, which compile much faster than inline ones.
  target_compile_options(kccd_options INTERFACE
    $<$<CXX_COMPILER_ID:GNU>:--param=asan-instrumentation-with-call-threshold=0>)
  target_link_options(kccd_options INTERFACE ${sanitizers})
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  # A parent project without a build type would otherwise get a fit that is 50 times slower.
  target_compile_options(kccd_options INTERFACE -O3)
  target_compile_definitions(kccd_options INTERFACE NDEBUG)
endif()
if(KCCD_FUZZERS)
  target_compile_options(kccd_options INTERFACE -fsanitize=fuzzer-no-link)
endif()

# Skylake and its kin decode a loop slowly if its jump touches a 32-byte boundary.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-Wa,-mbranches-within-32B-boundaries KCCD_CAN_ALIGN_BRANCHES)
if(KCCD_CAN_ALIGN_BRANCHES)
  target_compile_options(kccd_options INTERFACE "SHELL:-Xassembler -mbranches-within-32B-boundaries")
endif()

# GCC 12 warns of its own AVX-512 header (its bug 105593).
set(kccd_avx512_flags "")
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  set(kccd_avx512_flags -Wno-uninitialized -Wno-maybe-uninitialized)
endif()

# This machine's instructions, for the coordinate-descent kernels, packing and linear algebra.
# The tiled kernels are compiled for each instruction set in every build, and chosen at run time.
set(kccd_native_flags "")
if(KCCD_MARCH)
  set(kccd_native_flags -march=${KCCD_MARCH})
elseif(NOT KCCD_PORTABLE)
  check_cxx_compiler_flag(-march=native KCCD_HAS_MARCH_NATIVE)
  if(KCCD_HAS_MARCH_NATIVE)
    set(kccd_native_flags -march=native)
  endif()
endif()

# With CMAKE_UNITY_BUILD, each top folder's sources become one translation unit, which halves the build.
function(kccd_group_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    string(REGEX MATCH "^[a-z_]+/" folder "${source}")
    string(MAKE_C_IDENTIFIER "${target}_${folder}" group)
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# For code on vector types, which is of no use unless its many small functions are inlined.
function(kccd_optimize_vectors target)
  target_compile_options(${target} PRIVATE $<$<NOT:$<CONFIG:Release>>:-O2>)
  # With AVX-512, GCC 14 turns `flag ? a - b : b` on vectors into a masked subtraction whose mask is
  # the flag, so that only the first lane obeys it.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-tree-loop-if-convert>)
  if(KCCD_SANITIZE)
    # These would keep each temporary vector in memory, and take minutes to compile and to run.
    add_library(${target}_checks INTERFACE)
    target_compile_options(${target}_checks INTERFACE
      -fno-sanitize-address-use-after-scope -fno-sanitize=null,alignment,object-size,pointer-overflow)
    # A linked target's options come after those of kccd_options, which they must undo.
    target_link_libraries(${target} PRIVATE ${target}_checks)
  endif()
endfunction()

# For the few targets whose sources include Kokkos.
function(kccd_use_kokkos target)
  target_link_libraries(${target} PRIVATE kccd_internal kccd::kernels)
  target_compile_options(${target} PRIVATE ${kccd_native_flags})
  set_target_properties(${target} PROPERTIES UNITY_BUILD OFF)
  if("CUDA" IN_LIST kccd_kokkos_devices)
    # Kokkos hands a command to nvcc only if it starts with the compiler.
    set_target_properties(${target} PROPERTIES CXX_COMPILER_LAUNCHER "")
  endif()
endfunction()
