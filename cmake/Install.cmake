include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS gannet)
install(PROGRAMS tools/slurm/gannet-slurm TYPE BIN)

# <gannet/gannet.hpp> and exactly what it includes. A header listed here is a promise.
set(header_root ${CMAKE_INSTALL_INCLUDEDIR}/gannet)
install(FILES scenarios/gannet.hpp DESTINATION ${header_root})
foreach(
  header
  netlist/settings/key.hpp
  netlist/settings/settings.hpp
  netlist/text/errors.hpp
  scenarios/kind.hpp
  scenarios/run.hpp
  sim/results/plot.hpp
  sim/results/result.hpp
  sim/results/solver_report.hpp
  sim/results/storage.hpp)
  get_filename_component(folder ${header} DIRECTORY)
  install(FILES ${header} DESTINATION ${header_root}/${folder})
endforeach()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Gannet)
install(TARGETS gannet_library EXPORT GannetTargets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR} ${header_root})
install(EXPORT GannetTargets NAMESPACE Gannet:: DESTINATION ${package_folder})
write_basic_package_version_file(GannetConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/GannetConfig.cmake ${PROJECT_BINARY_DIR}/GannetConfigVersion.cmake
        DESTINATION ${package_folder})

install(FILES tools/cli/embedded/completion.bash RENAME gannet
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES tools/cli/embedded/completion.zsh RENAME _gannet
        DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions)
install(FILES tools/cli/embedded/completion.fish RENAME gannet.fish
        DESTINATION ${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d)

set(doc_folder ${CMAKE_INSTALL_DATADIR}/doc/gannet)
install(FILES README.md DESTINATION ${doc_folder} OPTIONAL)
install(FILES LICENSE tools/packaging/third-party.md DESTINATION ${doc_folder})
foreach(package libaec-dev libcli11-dev libeigen3-dev libfmt-dev libhdf5-dev libpugixml-dev
                libsuitesparse-dev libsundials-dev libtomlplusplus-dev libxbyak-dev
                nlohmann-json3-dev)
  file(REAL_PATH /usr/share/doc/${package}/copyright notice)
  install(FILES ${notice} RENAME ${package} DESTINATION ${doc_folder}/licences OPTIONAL)
endforeach()
install(DIRECTORY docs DESTINATION ${doc_folder})
install(DIRECTORY scenarios/examples DESTINATION ${CMAKE_INSTALL_DATADIR}/gannet
        PATTERN "*.h5" EXCLUDE PATTERN __pycache__ EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME gannet)
set(CPACK_PACKAGE_CONTACT "The Gannet authors")
set(CPACK_PACKAGE_DESCRIPTION
    "Simulates switching, losses and junction temperature from scenario files and
SPICE netlists, sweeps their parameters and sizes heat sinks. The package holds
the program, its manual and examples, and a static C++ library.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Only for linking the library, reading results in Python, and gannet-slurm.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "libaec-dev, libfmt-dev, libhdf5-dev, libpugixml-dev, libsuitesparse-dev, libsundials-dev, \
libtomlplusplus-dev, zlib1g-dev, python3-h5py, slurm-client")
include(CPack)
