add_library(kccd_test_main OBJECT support/main.cpp)
target_link_libraries(kccd_test_main PUBLIC doctest::doctest)
target_compile_definitions(kccd_test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
target_compile_options(kccd_test_main PRIVATE -O0)

add_library(kccd_test_support OBJECT
  support/files.cpp support/integrals.cpp support/reference.cpp support/regression.cpp support/series.cpp)
target_include_directories(kccd_test_support PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(kccd_test_support PUBLIC kccd_internal)

add_library(kccd_kernel_tests OBJECT kernels/exact_sums.cpp kernels/paper_kernels.cpp kernels/uploads.cpp)
kccd_use_kokkos(kccd_kernel_tests)
target_link_libraries(kccd_kernel_tests PRIVATE kccd_test_main)

add_executable(kccd_tests
  api/library.cpp bias/calibration.cpp bias/cohort.cpp bias/corrections.cpp bias/diagnostics.cpp
  bias/references.cpp engines/certificate.cpp engines/optimum.cpp engines/passes.cpp
  eras/calendar.cpp eras/cutting.cpp eras/design.cpp eras/exports.cpp eras/omop.cpp eras/sources.cpp
  identification/cone.cpp identification/separation.cpp
  inference/backend_choice.cpp inference/failures.cpp inference/intervals.cpp inference/limits.cpp
  inference/resampling.cpp
  io/arrow.cpp io/binary.cpp io/faults.cpp io/fields.cpp io/files.cpp io/forms.cpp io/plain_lines.cpp io/spreadsheets.cpp
  io/regression.cpp io/regression_columns.cpp
  posterior/diagnostics.cpp posterior/exactness.cpp posterior/interface.cpp posterior/mixture.cpp
  posterior/rounding.cpp
  regression/statements.cpp regression/terms.cpp regression/wide.cpp
  report/outputs.cpp runtime/execution.cpp runtime/situations.cpp study/memory.cpp study/small_cells.cpp)
target_link_libraries(kccd_tests PRIVATE
  kccd_test_main kccd_test_support kccd_kernel_tests kccd_whole Threads::Threads ${kccd_openmp})
set_target_properties(kccd_tests PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
# The tests spend their time in the library and the reference, so they need no optimizer.
target_compile_options(kccd_tests PRIVATE -O0)

function(kccd_add_cases name program)
  add_test(NAME ${name} COMMAND ${program} ${ARGN})
  set_tests_properties(${name} PROPERTIES FAIL_REGULAR_EXPRESSION "test cases: +0 ")
endfunction()

foreach(folder api bias engines eras identification inference io kernels posterior regression report runtime study)
  kccd_add_cases(${folder} kccd_tests "--source-file=*tests/${folder}/*" "--test-case-exclude=situation:*,many:*,large:*,shared:*")
endforeach()
kccd_add_cases(many kccd_tests "--test-case=many:*")
kccd_add_cases(situation.fork kccd_tests "--test-case=situation: forked after a fit")
kccd_add_cases(situation.fork_first kccd_tests "--test-case=situation: forked after the program*")
kccd_add_cases(situation.region kccd_tests "--test-case=situation: inside*")

set(suites against bias binary defaults disclosure killed lifespan methods ownership records regression screens
  usage study studies verdicts workload)
if(KCCD_MPI)
  list(APPEND suites ranks)
  add_executable(kccd_mpi_tests runtime/mpi_levels.cpp)
  target_link_libraries(kccd_mpi_tests PRIVATE kccd_test_main kccd_test_support kccd_whole MPI::MPI_CXX)
  target_compile_options(kccd_mpi_tests PRIVATE -O0)
  kccd_add_cases(ranks.levels kccd_mpi_tests "--test-case=without thread support*")
  kccd_add_cases(ranks.codes kccd_mpi_tests "--test-case=a code from MPI*")
  set_tests_properties(ranks.levels ranks.codes PROPERTIES
    ENVIRONMENT "OMPI_MCA_btl=self;OMPI_MCA_ess_singleton_isolated=1")
endif()
if(KCCD_BACKEND STREQUAL "cuda")
  list(APPEND suites gpu gpu_choice)
endif()

set(command $<TARGET_FILE:kccd_command>)
if(CMAKE_CROSSCOMPILING_EMULATOR)
  list(JOIN CMAKE_CROSSCOMPILING_EMULATOR " " emulator)
  file(GENERATE OUTPUT emulated_kccd CONTENT "#!/bin/sh\nexec ${emulator} '${command}' \"$@\"\n"
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
  set(command "${CMAKE_CURRENT_BINARY_DIR}/emulated_kccd")
endif()
# Sanitizers, emulators and CUDA each reserve far more addresses than they use.
set(needs_addresses 0)
if(KCCD_SANITIZE OR CMAKE_CROSSCOMPILING_EMULATOR OR "CUDA" IN_LIST kccd_kokkos_devices)
  set(needs_addresses 1)
endif()

set(KCCD_SHARED_DIR "${PROJECT_SOURCE_DIR}/../shared" CACHE PATH "Reference studies and workloads")
kccd_add_cases(bias.shared kccd_tests "--test-case=shared:*")
set_tests_properties(bias.shared PROPERTIES SKIP_REGULAR_EXPRESSION SKIPPED ENVIRONMENT "KCCD_SHARED=${KCCD_SHARED_DIR}")
foreach(suite IN LISTS suites)
  add_test(NAME command.${suite} COMMAND "${Python3_EXECUTABLE}" -B "${CMAKE_CURRENT_SOURCE_DIR}/command/${suite}.py")
  set_tests_properties(command.${suite} PROPERTIES SKIP_RETURN_CODE 77
    ENVIRONMENT "KCCD=${command};KCCD_SHARED=${KCCD_SHARED_DIR};KCCD_NEEDS_ADDRESSES=${needs_addresses}")
endforeach()
