# c/CMakeLists.txt adds this folder with -DTOMBOLA_BENCHMARK=ON. scripts/bench-c runs the program.

find_package(PkgConfig REQUIRED)
pkg_check_modules(gsl REQUIRED IMPORTED_TARGET gsl)
find_path(boost_headers boost/random/discrete_distribution.hpp REQUIRED)

add_strict_program(benchmark main.cpp)
target_include_directories(benchmark SYSTEM PRIVATE "${boost_headers}")
target_link_libraries(benchmark PRIVATE PkgConfig::gsl)
