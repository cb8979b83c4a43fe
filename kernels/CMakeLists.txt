# The paper's three kernels, for any Kokkos program.
add_library(kccd_kernels INTERFACE)
add_library(kccd::kernels ALIAS kccd_kernels)
target_include_directories(kccd_kernels INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}/include")
target_compile_features(kccd_kernels INTERFACE cxx_std_17)
target_link_libraries(kccd_kernels INTERFACE Kokkos::kokkos)

# Always optimized, since only inlining keeps each instruction set inside its own object file.
function(kccd_add_vector_kernels name table)
  add_library(kccd_${name} OBJECT tiled/vector_kernels.cpp)
  set_target_properties(kccd_${name} PROPERTIES UNITY_BUILD OFF)
  target_link_libraries(kccd_${name} PRIVATE kccd_options xsimd)
  target_compile_definitions(kccd_${name} PRIVATE KCCD_KERNEL_TABLE=${table})
  target_compile_options(kccd_${name} PRIVATE ${ARGN} -ffp-contract=fast)
  kccd_optimize_vectors(kccd_${name})
  set(kccd_vector_objects ${kccd_vector_objects} $<TARGET_OBJECTS:kccd_${name}> PARENT_SCOPE)
endfunction()

set(kccd_vector_objects "")
kccd_add_vector_kernels(baseline kBaselineKernels)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  kccd_add_vector_kernels(avx2 kAvx2Kernels -mavx2 -mfma)
  kccd_add_vector_kernels(avx512 kAvx512Kernels -mavx512f -mavx512cd -mavx512dq -mavx512bw -mavx512vl
    -mfma ${kccd_avx512_flags})
endif()
set(kccd_vector_objects ${kccd_vector_objects} PARENT_SCOPE)
