# What simulate needs beyond the other examples. Without one of them, it refuses the options that would use it.
find_package(tomlplusplus QUIET)
add_library(simulate_libraries INTERFACE)
target_link_libraries(simulate_libraries INTERFACE macfd_programs $<TARGET_NAME_IF_EXISTS:macfd::formula>)
if(tomlplusplus_FOUND)
  target_link_libraries(simulate_libraries INTERFACE tomlplusplus::tomlplusplus)
  target_compile_definitions(simulate_libraries INTERFACE MACFD_HAS_TOML)
endif()

# These only set a run up. The kernels that they link are optimised fully.
function(simulate_objects name)
  add_library(${name} OBJECT EXCLUDE_FROM_ALL ${ARGN})
  target_link_libraries(${name} PUBLIC simulate_libraries)
  target_compile_options(${name} PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
  macfd_reuse_headers(${name} macfd_headers)
endfunction()

simulate_objects(simulate_options config.cpp geometry.cpp heat_options.cpp options.cpp program.cpp record.cpp
                 reports.cpp settings.cpp spelling.cpp)
simulate_objects(simulate_runs choices.cpp domain.cpp run.cpp)
set_target_properties(simulate_options PROPERTIES UNITY_BUILD ON)

set(MACFD_PRECOMPILED macfd_headers)
macfd_add_program(simulate main.cpp)
target_link_libraries(simulate PRIVATE simulate_runs simulate_options)
macfd_optimise_less(simulate -O1)

# For examples/run: the program that names the parts which a run needs, and simulate with only those.
add_executable(simulate_parts parts.cpp)
target_link_libraries(simulate_parts PRIVATE simulate_options)
macfd_reuse_headers(simulate_parts macfd_headers)

set(MACFD_SIMULATE_PARTS "" CACHE STRING "A name from simulate_parts, which defines the target simulate_<name>")
if(MACFD_SIMULATE_PARTS MATCHES "^([123])d_")
  set(dim ${CMAKE_MATCH_1})
  set(program simulate_${MACFD_SIMULATE_PARTS})
  simulate_objects(simulate_runs_${dim}d run.cpp domain.cpp main.cpp)
  target_compile_definitions(simulate_runs_${dim}d PUBLIC SIMULATE_DIM=${dim})
  add_executable(${program} EXCLUDE_FROM_ALL choices.cpp)
  target_compile_definitions(${program} PRIVATE SIMULATE_PARTS="${MACFD_SIMULATE_PARTS}")
  if(NOT MACFD_SIMULATE_PARTS MATCHES sparse)
    target_compile_definitions(${program} PRIVATE SIMULATE_WITHOUT_SPARSE)
  endif()
  target_link_libraries(${program} PRIVATE macfd_core_${dim}d simulate_runs_${dim}d simulate_options)
endif()
