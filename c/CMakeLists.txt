# Builds the library with cargo, as the target tombola::tombola. It is static, or shared with
# BUILD_SHARED_LIBS. docs/c.md is the manual.
cmake_minimum_required(VERSION 3.21)

file(STRINGS Cargo.toml version REGEX "^version = ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(tombola VERSION ${version} LANGUAGES C
    DESCRIPTION "Fast, exact weighted random sampling, with and without replacement")

option(TOMBOLA_INSTALL "Install the library, its headers and its package files" ${PROJECT_IS_TOP_LEVEL})
option(TOMBOLA_TESTS "Build the tests and the examples" OFF)
option(TOMBOLA_BENCHMARK "Build the benchmark, which needs Boost and GSL" OFF)

include(cmake/cargo.cmake)

add_library(tombola INTERFACE)
add_library(tombola::tombola ALIAS tombola)
add_dependencies(tombola tombola_cargo)
target_include_directories(tombola INTERFACE "${PROJECT_SOURCE_DIR}/include")
target_link_libraries(tombola INTERFACE "${PROJECT_BINARY_DIR}/${library_file}" ${system_libraries})
# CMake passes over this in a project that has no C++.
target_compile_features(tombola INTERFACE cxx_std_17)

if(TOMBOLA_INSTALL)
    include(cmake/install.cmake)
endif()

if(TOMBOLA_TESTS OR TOMBOLA_BENCHMARK)
    enable_language(CXX)
    include(cmake/strict.cmake)
endif()
if(TOMBOLA_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
if(TOMBOLA_BENCHMARK)
    add_subdirectory(../benches/c benchmark)
endif()
