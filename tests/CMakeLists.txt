find_package(doctest REQUIRED)
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
find_package(Threads REQUIRED)

add_library(kccd_test_main OBJECT support/main.cpp)
target_link_libraries(kccd_test_main PUBLIC doctest::doctest)
target_compile_definitions(kccd_test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
target_compile_options(kccd_test_main PRIVATE -O0)

add_library(kccd_test_support OBJECT support/files.cpp support/reference.cpp support/series.cpp)
target_include_directories(kccd_test_support PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(kccd_test_support PUBLIC kccd_internal)

add_library(kccd_kernel_tests OBJECT kernels/paper_kernels.cpp)
kccd_use_kokkos(kccd_kernel_tests)
target_link_libraries(kccd_kernel_tests PRIVATE kccd_test_main)

add_executable(kccd_tests
  api/library.cpp engines/optimum.cpp engines/passes.cpp eras/cutting.cpp eras/sources.cpp
  inference/failures.cpp inference/intervals.cpp inference/resampling.cpp io/faults.cpp io/forms.cpp
  report/outputs.cpp)
target_link_libraries(kccd_tests PRIVATE
  kccd_test_main kccd_test_support kccd_kernel_tests kccd_whole Threads::Threads)
set_target_properties(kccd_tests PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
# The tests spend their time in the library and the reference, so they need no optimizer.
target_compile_options(kccd_tests PRIVATE -O0)


foreach(folder api engines eras inference io kernels report)
  add_test(NAME ${folder} COMMAND kccd_tests "--source-file=*tests/${folder}/*")
  set_tests_properties(${folder} PROPERTIES FAIL_REGULAR_EXPRESSION "test cases: +0 ")
endforeach()

set(KCCD_SHARED_DIR "${PROJECT_SOURCE_DIR}/../shared" CACHE PATH "Reference studies and workloads")
set(suites usage studies workload)
if(KCCD_MPI)
  list(APPEND suites ranks)
endif()
foreach(suite IN LISTS suites)
  add_test(NAME command.${suite} COMMAND Python3::Interpreter -B "${CMAKE_CURRENT_SOURCE_DIR}/command/${suite}.py")
  set_tests_properties(command.${suite} PROPERTIES SKIP_RETURN_CODE 77
    ENVIRONMENT "KCCD=$<TARGET_FILE:kccd_command>;KCCD_SHARED=${KCCD_SHARED_DIR};KCCD_SANITIZED=$<BOOL:${KCCD_SANITIZE}>")
endforeach()
