cmake_minimum_required(VERSION 3.22)
project(kccd_kokkos_example LANGUAGES CXX)

# With -DKokkos_ROOT=..., the kernels use that Kokkos; otherwise, the one that kccd was built with.
if(Kokkos_ROOT)
  find_package(Kokkos REQUIRED)
endif()
find_package(kccd 0.1 REQUIRED)
add_executable(newton newton.cpp)
target_link_libraries(newton PRIVATE kccd::kernels kccd::kccd)
