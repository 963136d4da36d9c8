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

# As an imported target, it is what find_package gives, and a project may export its own that link it.
add_library(tombola::tombola ${library_type} IMPORTED GLOBAL)
add_dependencies(tombola::tombola tombola_cargo)
set_target_properties(tombola::tombola PROPERTIES
    IMPORTED_LOCATION "${PROJECT_BINARY_DIR}/${library_file}"
    INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/include"
    INTERFACE_LINK_LIBRARIES "${system_libraries}")
# An older CMake refuses this in a project that has only C.
if(CMAKE_CXX_COMPILER_LOADED)
    target_compile_features(tombola::tombola INTERFACE cxx_std_17)
endif()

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
