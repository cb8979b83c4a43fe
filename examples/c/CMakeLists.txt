cmake_minimum_required(VERSION 3.22)
project(kccd_c_example LANGUAGES C)

find_package(kccd 0.1 REQUIRED)
add_executable(tables tables.c)
target_link_libraries(tables PRIVATE kccd::kccd)
