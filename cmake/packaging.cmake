# What `cmake --install` and `cpack` make: the programs (package oco), and the
# client library with its CMake package (liboco-dev).
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

if(OCO_BUILD_PROGRAMS)
  install(TARGETS oco-server oco_cli COMPONENT programs)
  install(FILES README.md TYPE DOC COMPONENT programs OPTIONAL)
  install(DIRECTORY docs TYPE DOC COMPONENT programs)
  install(DIRECTORY proto/oco/v1 COMPONENT programs
          DESTINATION ${CMAKE_INSTALL_DATADIR}/oco/proto/oco)
endif()

foreach(name IN ITEMS client grpc messages)
  set_target_properties(oco_${name} PROPERTIES EXPORT_NAME ${name})
  install(TARGETS oco_${name} EXPORT oco ARCHIVE COMPONENT library
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
endforeach()
install(DIRECTORY client/cpp/include/oco TYPE INCLUDE COMPONENT library)
install(DIRECTORY ${PROJECT_BINARY_DIR}/proto/oco/v1 COMPONENT library
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/oco FILES_MATCHING PATTERN *.h)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/oco)
write_basic_package_version_file(oco-config-version.cmake
                                 COMPATIBILITY SameMajorVersion)
install(EXPORT oco NAMESPACE oco:: FILE oco-targets.cmake
        DESTINATION ${package_dir} COMPONENT library)
install(FILES cmake/oco-config.cmake
              ${PROJECT_BINARY_DIR}/oco-config-version.cmake
        DESTINATION ${package_dir} COMPONENT library)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The oco authors")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_NAME oco)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PROGRAMS_DESCRIPTION "The oco-server and oco programs.")
set(CPACK_DEBIAN_LIBRARY_PACKAGE_NAME liboco-dev)
set(CPACK_DEBIAN_LIBRARY_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_LIBRARY_PACKAGE_DEPENDS
    "libabsl-dev, libgrpc++-dev, libprotobuf-dev, pkgconf")
set(CPACK_DEBIAN_LIBRARY_PACKAGE_SUGGESTS oco)
set(CPACK_DEBIAN_LIBRARY_DESCRIPTION "The C++ client library.")
include(CPack)
