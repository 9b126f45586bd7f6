if(NOT TARGET CLI11::CLI11)
  message(STATUS "No examples: they need CLI11")
  return()
endif()

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
set(MACFD_PRECOMPILED macfd_headers)
macfd_add_files(macfd_add_program *.cpp "")
macfd_add_folders(macfd_add_program "" common)

# These only set a run up. The kernels that they link are optimised fully.
foreach(program cavity convergence gresho own_solver taylor_green vortex_street)
  macfd_optimise_less(${program} -O1)
endforeach()
