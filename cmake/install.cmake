# Installs the headers and a relocatable package for find_package(macfd).

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_folder "${CMAKE_INSTALL_DATADIR}/cmake/macfd")
set(version_file "${PROJECT_BINARY_DIR}/macfd-config-version.cmake")
write_basic_package_version_file("${version_file}" COMPATIBILITY SameMajorVersion ARCH_INDEPENDENT)

install(DIRECTORY include/macfd DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(TARGETS macfd EXPORT macfd-targets INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(EXPORT macfd-targets NAMESPACE macfd:: DESTINATION "${package_folder}")
install(FILES cmake/macfd-config.cmake cmake/compiled.cmake cmake/components.cmake cmake/requirements.cmake
              "${version_file}" DESTINATION "${package_folder}")
