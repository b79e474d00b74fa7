include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/saddlerank)
install(TARGETS saddlerank EXPORT saddlerankTargets)
install(DIRECTORY cpp/include/ DESTINATION include)
install(EXPORT saddlerankTargets NAMESPACE saddlerank:: DESTINATION ${config_folder})
# Every release keeps the interface of the earlier ones.
write_basic_package_version_file(saddlerankConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/saddlerankConfig.cmake ${PROJECT_BINARY_DIR}/saddlerankConfigVersion.cmake
  DESTINATION ${config_folder})
