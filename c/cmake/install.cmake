# Installs the library, its headers, and the files that find_package and pkg-config read. Those find
# the rest from where they lie, so the prefix may be chosen at the install, or moved afterwards.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/tombola")
configure_package_config_file(cmake/tombola-config.cmake.in package/tombola-config.cmake
    INSTALL_DESTINATION "${package_folder}"
    PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR)
# A released name is kept for good.
write_basic_package_version_file(package/tombola-config-version.cmake COMPATIBILITY AnyNewerVersion)

file(RELATIVE_PATH headers_from_library "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(TRANSFORM system_libraries PREPEND " -l" OUTPUT_VARIABLE system_flags)
list(JOIN system_flags "" system_flags)
configure_file(cmake/tombola.pc.in package/tombola.pc @ONLY)

set(package "${PROJECT_BINARY_DIR}/package")
install(FILES "${PROJECT_BINARY_DIR}/${library_file}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
install(FILES include/tombola.h include/tombola.hpp DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES "${package}/tombola-config.cmake" "${package}/tombola-config-version.cmake"
    DESTINATION "${package_folder}")
install(FILES "${package}/tombola.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
