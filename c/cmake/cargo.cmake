# The target tombola_cargo, which puts ${library_file} in the build folder. A program that links it
# also needs ${system_libraries}.

file(STRINGS Cargo.toml oldest_rust REGEX "^rust-version = ")
string(REGEX MATCH "[0-9]+\\.[0-9]+" oldest_rust "${oldest_rust}")
string(CONCAT advice "Install Rust ${oldest_rust} or later from https://rustup.rs, "
    "or give the path of its cargo with -DTOMBOLA_CARGO=...")

find_program(TOMBOLA_CARGO cargo PATHS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin"
    DOC "Rust's build tool")
if(NOT TOMBOLA_CARGO)
    message(FATAL_ERROR "tombola is written in Rust, and cargo was not found.\n${advice}")
endif()
execute_process(COMMAND "${TOMBOLA_CARGO}" --version WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    OUTPUT_VARIABLE answer ERROR_VARIABLE complaint)
if(NOT answer MATCHES "^cargo ([0-9]+\\.[0-9]+)")
    message(FATAL_ERROR "${TOMBOLA_CARGO} does not run as cargo. ${complaint}\n${advice}")
elseif(CMAKE_MATCH_1 VERSION_LESS oldest_rust)
    message(FATAL_ERROR "${TOMBOLA_CARGO} is of Rust ${CMAKE_MATCH_1}, which is too old.\n${advice}")
endif()

# Cargo's own variables may share its folder among builds, and name another platform.
set(cargo_folder "${PROJECT_BINARY_DIR}/cargo")
if(NOT "$ENV{CARGO_TARGET_DIR}" STREQUAL "")
    get_filename_component(cargo_folder "$ENV{CARGO_TARGET_DIR}" ABSOLUTE BASE_DIR "${CMAKE_BINARY_DIR}")
endif()
set(platform "$ENV{CARGO_BUILD_TARGET}")
set(platform_options "")
if(platform)
    set(platform_options "--target=${platform}" "--config=target.${platform}.linker='${CMAKE_C_COMPILER}'")
elseif(CMAKE_CROSSCOMPILING)
    message(FATAL_ERROR "To cross-compile tombola, set the environment variable CARGO_BUILD_TARGET "
        "to Rust's name for the platform, such as aarch64-unknown-linux-gnu.")
endif()

set(system_libraries "")
if(BUILD_SHARED_LIBS AND NOT WIN32)
    set(library_type SHARED)
    set(library_file "libtombola${CMAKE_SHARED_LIBRARY_SUFFIX}")
else()
    set(library_type STATIC)
    set(library_file "${CMAKE_STATIC_LIBRARY_PREFIX}tombola${CMAKE_STATIC_LIBRARY_SUFFIX}")
    # These are what Rust's standard library calls.
    if(WIN32)
        set(system_libraries bcrypt dbghelp ntdll userenv ws2_32)
    else()
        set(system_libraries pthread m ${CMAKE_DL_LIBS})
    endif()
endif()

# It always runs, since cargo knows what is out of date. The build is optimised whatever CMake's is.
add_custom_target(tombola_cargo ALL
    COMMAND "${TOMBOLA_CARGO}" build --release --locked --package tombola-c
        --target-dir "${cargo_folder}" ${platform_options}
    COMMAND "${CMAKE_COMMAND}" -E copy_if_different
        "${cargo_folder}/${platform}/release/${library_file}" "${PROJECT_BINARY_DIR}/${library_file}"
    BYPRODUCTS "${PROJECT_BINARY_DIR}/${library_file}"
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    COMMENT "Building tombola with cargo"
    VERBATIM)
