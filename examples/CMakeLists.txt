if(NOT TARGET CLI11::CLI11)
  message(STATUS "No examples: they need CLI11")
  return()
endif()

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
macfd_precompile(macfd_example_headers)
macfd_add_files(macfd_add_program *.cpp "")
macfd_add_folders(macfd_add_program "" common)
