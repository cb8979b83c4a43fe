add_library(kccd_kernel_benchmarks OBJECT paper_kernels.cpp transfers.cpp)
kccd_use_kokkos(kccd_kernel_benchmarks)
target_link_libraries(kccd_kernel_benchmarks PRIVATE benchmark::benchmark)

add_executable(kccd_bench analyses.cpp main.cpp tiled_kernels.cpp)
target_link_libraries(kccd_bench PRIVATE kccd_kernel_benchmarks kccd_whole benchmark::benchmark)
set_target_properties(kccd_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
