# Builds kccd as part of another project:  cmake -S . -B build -DKCCD_REPOSITORY=URL
cmake_minimum_required(VERSION 3.22)
project(kccd_fetch_content_example LANGUAGES CXX)

set(KCCD_REVISION main CACHE STRING "The branch, tag or commit to build")
include(FetchContent)
FetchContent_Declare(kccd GIT_REPOSITORY "${KCCD_REPOSITORY}" GIT_TAG "${KCCD_REVISION}")
FetchContent_MakeAvailable(kccd)

add_executable(analyze ../cpp/analyze.cpp)
target_link_libraries(analyze PRIVATE kccd::kccd)
