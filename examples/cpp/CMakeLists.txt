cmake_minimum_required(VERSION 3.22)
project(kccd_cpp_example LANGUAGES CXX)

find_package(kccd 0.1 REQUIRED)
add_executable(analyze analyze.cpp)
target_link_libraries(analyze PRIVATE kccd::kccd)
