set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
add_custom_target(macfd_benchmarks)

find_package(benchmark QUIET)
if(NOT benchmark_FOUND)
  message(STATUS "No benchmarks: they need Google Benchmark")
  return()
endif()

# The prefix keeps the target apart from an example of the same name. A program may bring its own main().
function(macfd_add_benchmark target)
  macfd_add_program(${target} ${ARGN})
  string(REGEX REPLACE "^benchmark_" "" name ${target})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name})
  target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}/benchmarks")
  target_link_libraries(${target} PRIVATE benchmark::benchmark_main)
  add_dependencies(macfd_benchmarks ${target})
endfunction()

macfd_add_files(macfd_add_benchmark *.cpp benchmark_)
macfd_add_folders(macfd_add_benchmark benchmark_ common)
