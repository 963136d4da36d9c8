# This project's own programs are C99 or C++17, and a warning stops their build.

set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# A compiler would hide the warnings of our headers if it took them for the system's.
set(CMAKE_NO_SYSTEM_FROM_IMPORTED ON)

function(add_strict_program name)
    add_executable(${name} ${ARGN})
    target_link_libraries(${name} PRIVATE tombola::tombola)
    target_compile_options(${name} PRIVATE -Wall -Wextra -pedantic -Wconversion -Wshadow -Werror)
endfunction()
