# Links into a program what would be slow to load at each start. The library and the Python module
# are left alone, as they share a process with other people's code.
function(gannet_start_quickly program)
  set(runtime ${PROJECT_SOURCE_DIR}/tools/cli/runtime)
  target_link_options(${program} PRIVATE LINKER:--as-needed)

  # The shared C++ libraries take an eighth of a short run. The program can do without them only if
  # it holds fmt, toml++ and pugixml.
  if(fmt_VERSION VERSION_GREATER_EQUAL 9 AND fmt_VERSION VERSION_LESS 11
     AND GANNET_pugixml_ARCHIVE MATCHES "\\.a$")
    target_sources(${program} PRIVATE ${runtime}/fmt.cpp ${runtime}/toml.cpp)
    set_property(SOURCE ${runtime}/toml.cpp PROPERTY COMPILE_OPTIONS -O1)
    target_link_libraries(${program} PRIVATE tomlplusplus::tomlplusplus)
    target_link_options(${program} PRIVATE -static-libstdc++ -static-libgcc)
  endif()

  # The MPI behind Debian 13's SUNDIALS takes 0.2 s.
  if(MPI_CXX_FOUND AND NOT GANNET_STATIC_SUNDIALS)
    set(archives ${GANNET_sundials_ida_ARCHIVE} ${GANNET_sundials_core_ARCHIVE})
    set(CMAKE_REQUIRED_LIBRARIES ${archives})
    check_cxx_source_compiles(
      "#include \"${runtime}/no_mpi.cpp\"
       extern \"C\" void IDACreate(), SUNContext_Create();
       int main() { IDACreate(); SUNContext_Create(); }"
      GANNET_SUNDIALS_WITHOUT_MPI)
    if(GANNET_SUNDIALS_WITHOUT_MPI)
      target_sources(${program} PRIVATE ${runtime}/no_mpi.cpp)
      target_link_libraries(${program} PRIVATE ${archives})
    endif()
  endif()
endfunction()
