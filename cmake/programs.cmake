# How the project's own examples, tests and benchmarks are compiled. None of this reaches a consumer's targets.

option(MACFD_NATIVE "Compile the programs for this machine's processor" ON)
option(MACFD_SANITIZE "Compile the programs with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
set(MACFD_ONLY_DIMENSION "" CACHE STRING "2 or 3 builds test_properties for that dimension alone, and no other program")
option(MACFD_LARGE_HEAP "Let g++ take up to 4 GB for a file, which makes it a tenth faster" OFF)
option(MACFD_WERROR "Treat warnings in the programs as errors" OFF)

get_property(multi_config GLOBAL PROPERTY GENERATOR_IS_MULTI_CONFIG)
if(PROJECT_IS_TOP_LEVEL AND NOT multi_config AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, RelWithDebInfo or Debug" FORCE)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra -Wpedantic)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND MACFD_LARGE_HEAP)
  add_compile_options(--param=ggc-min-heapsize=2000000)
endif()
if(MACFD_WERROR)
  add_compile_options(-Werror)
endif()
if(MACFD_NATIVE)
  include(CheckCXXCompilerFlag)
  check_cxx_compiler_flag(-march=native MACFD_HAS_MARCH_NATIVE)
  if(MACFD_HAS_MARCH_NATIVE)
    add_compile_options(-march=native)
  endif()
endif()
if(MACFD_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=gold MACFD_HAS_GOLD)
if(MACFD_HAS_GOLD)  # it takes a third of the time
  add_link_options(-fuse-ld=gold)
endif()

find_package(CLI11 QUIET)

# What every program uses: the libraries that were found, and the declarations of the solver's instances.
set(MACFD_PREBUILT_HEADER "${CMAKE_CURRENT_LIST_DIR}/prebuilt.hpp")
add_library(macfd_programs INTERFACE)
target_include_directories(macfd_programs INTERFACE "${PROJECT_SOURCE_DIR}/examples")
target_link_libraries(macfd_programs INTERFACE macfd::macfd $<TARGET_NAME_IF_EXISTS:macfd::io>
                      $<TARGET_NAME_IF_EXISTS:macfd::eigen> $<TARGET_NAME_IF_EXISTS:CLI11::CLI11>)

# Parses prebuilt.hpp and any further headers once, for the programs that the current folder defines from here on.
function(macfd_precompile name)
  set(source "${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp")
  file(CONFIGURE OUTPUT "${source}" CONTENT "")
  add_library(${name} OBJECT EXCLUDE_FROM_ALL "${source}")
  target_link_libraries(${name} PRIVATE macfd_programs)
  target_precompile_headers(${name} PRIVATE "${MACFD_PREBUILT_HEADER}" ${ARGN})
  set(MACFD_PRECOMPILED ${name} PARENT_SCOPE)
endfunction()

# The instances and the examples share one such header. The tests make their own, and the benchmarks need none.
macfd_precompile(macfd_headers)
set(MACFD_PRECOMPILED "")

function(macfd_reuse_headers name headers)
  target_precompile_headers(${name} REUSE_FROM ${headers})
  # A header that g++ precompiles loses its pragmas, such as that of <macfd/core/pack.hpp>.
  target_compile_options(${name} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-uninitialized>)
endfunction()

# Those instances, compiled once. The core of each dimension also serves the smaller programs of examples/run.
set(dimensions 3 2 1)  # the slowest first
if(MACFD_ONLY_DIMENSION)
  set(dimensions ${MACFD_ONLY_DIMENSION})
endif()
add_library(macfd_prebuilt STATIC EXCLUDE_FROM_ALL)
target_link_libraries(macfd_prebuilt PUBLIC macfd_programs)
target_compile_options(macfd_prebuilt PRIVATE -Wshadow)
macfd_reuse_headers(macfd_prebuilt macfd_headers)
foreach(dim ${dimensions})
  macfd_instance_sources(core "${CMAKE_CURRENT_BINARY_DIR}/prebuilt" ${dim} CORE)
  add_library(macfd_core_${dim}d OBJECT EXCLUDE_FROM_ALL ${core})
  target_link_libraries(macfd_core_${dim}d PRIVATE macfd_programs)
  target_compile_options(macfd_core_${dim}d PRIVATE -Wshadow)
  macfd_reuse_headers(macfd_core_${dim}d macfd_headers)
  macfd_instance_sources(rest "${CMAKE_CURRENT_BINARY_DIR}/prebuilt" ${dim} HEAT_FLUX LUMPED PAPER EXTENSION HEAT_CORE)
  target_sources(macfd_prebuilt PRIVATE ${rest} $<TARGET_OBJECTS:macfd_core_${dim}d>)
endforeach()

# macfd_add_program(NAME SOURCE...): a program that uses the library.
function(macfd_add_program name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE macfd_prebuilt)
  if(MACFD_PRECOMPILED)
    macfd_reuse_headers(${name} ${MACFD_PRECOMPILED})
  else()
    target_compile_options(${name} PRIVATE "SHELL:-include \"${MACFD_PREBUILT_HEADER}\"")
  endif()
endfunction()

# Compiles a program's own code at a lower level, such as -O1.
function(macfd_optimise_less name level)
  target_compile_options(${name} PRIVATE $<$<NOT:$<CONFIG:Debug>>:${level}>)
  macfd_link_first(${name} PRIVATE macfd_prebuilt)
endfunction()

# Calls `add(<prefix><stem> FILE)` for each file that matches the pattern.
function(macfd_add_files add pattern prefix)
  file(GLOB sources CONFIGURE_DEPENDS "${pattern}")
  foreach(source IN LISTS sources)
    get_filename_component(stem "${source}" NAME_WE)
    cmake_language(CALL ${add} ${prefix}${stem} "${source}")
  endforeach()
endfunction()

# Calls `add(<prefix><folder> SOURCE...)` for each folder with *.cpp files, but for those named after the prefix.
# A folder with a CMakeLists.txt speaks for itself. It may choose other flags, so it gets no precompiled header, and
# its build folder has a suffix, so that a program can have its name.
function(macfd_add_folders add prefix)
  file(GLOB files CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" */*.cpp */CMakeLists.txt)
  list(TRANSFORM files REPLACE "/.*" "" OUTPUT_VARIABLE folders)
  list(REMOVE_DUPLICATES folders)
  list(REMOVE_ITEM folders "" ${ARGN})
  set(precompiled "${MACFD_PRECOMPILED}")
  foreach(folder IN LISTS folders)
    if("${folder}/CMakeLists.txt" IN_LIST files)
      set(MACFD_PRECOMPILED "")
      add_subdirectory(${folder} ${folder}.build)
    else()
      set(MACFD_PRECOMPILED "${precompiled}")
      file(GLOB sources "${folder}/*.cpp")
      cmake_language(CALL ${add} ${prefix}${folder} ${sources})
    endif()
  endforeach()
endfunction()
