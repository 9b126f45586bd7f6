# Libraries of the solver's instances (see <macfd/instances.hpp>), which spare a program their compilation. They are
# built in the consumer's own tree, with its compiler and flags, and only if something links them.

# Sets `result` to the sources of these groups in one dimension, which it writes into `folder`.
function(macfd_instance_sources result folder dim)
  set(sources "")
  foreach(group IN LISTS ARGN)
    set(source "${folder}/${group}_${dim}d.cpp")
    file(CONFIGURE OUTPUT "${source}" CONTENT "MACFD_${group}_INSTANCES(, ${dim})\n")
    list(APPEND sources "${source}")
  endforeach()
  set(${result} "${sources}" PARENT_SCOPE)
endfunction()

# Of an inline function the linker keeps the first copy that it sees, so the optimised library has to go first.
function(macfd_link_first target scope library)
  target_link_options(${target} ${scope}
                      "$<$<PLATFORM_ID:Linux>:LINKER:--whole-archive,$<TARGET_FILE:${library}>,--no-whole-archive>")
endfunction()

# Defines macfd::<name> with the groups that follow. `declarations` tells a program of them.
function(macfd_add_compiled name dim declarations)
  set(folder "${CMAKE_CURRENT_BINARY_DIR}/macfd_compiled")
  set(library macfd_${name}_objects)
  macfd_instance_sources(sources "${folder}" ${dim} ${ARGN})
  add_library(${library} STATIC EXCLUDE_FROM_ALL ${sources})
  target_link_libraries(${library} PUBLIC macfd::macfd)
  set_target_properties(${library} PROPERTIES POSITION_INDEPENDENT_CODE ON)  # for a shared library
  target_compile_options(${library} PRIVATE -O3 -g0)  # debugging information would double the time
  target_compile_options(${library} PRIVATE "SHELL:-include \"${folder}/${name}.hpp\"")  # each group uses the others

  file(CONFIGURE OUTPUT "${folder}/${name}.hpp" CONTENT
       "#pragma once\n#include <macfd/instances.hpp>\n${declarations}\n")
  add_library(macfd_${name} INTERFACE)
  add_library(macfd::${name} ALIAS macfd_${name})
  target_link_libraries(macfd_${name} INTERFACE ${library})
  macfd_link_first(macfd_${name} INTERFACE ${library})
  target_precompile_headers(macfd_${name} INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:${folder}/${name}.hpp>")
endfunction()

# Defines macfd::compiled_<N>d and macfd::compiled_heat_<N>d for N = 1, 2 and 3, and macfd::compiled for all of them.
function(macfd_add_compiled_targets)
  add_library(macfd_compiled INTERFACE)
  add_library(macfd::compiled ALIAS macfd_compiled)
  foreach(dim 1 2 3)
    macfd_add_compiled(compiled_${dim}d ${dim} "MACFD_INSTANCES(extern, ${dim})" CORE LUMPED PAPER EXTENSION)
    macfd_add_compiled(compiled_heat_${dim}d ${dim} "#include <macfd/heat.hpp>\nMACFD_HEAT_INSTANCES(extern, ${dim})"
                       HEAT_FLUX HEAT_CORE)
    target_link_libraries(macfd_compiled_heat_${dim}d INTERFACE macfd_compiled_${dim}d)
    target_link_libraries(macfd_compiled INTERFACE macfd_compiled_heat_${dim}d)
  endforeach()
endfunction()
