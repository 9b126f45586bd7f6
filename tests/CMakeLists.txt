find_package(Catch2 QUIET)
if(NOT Catch2_FOUND)
  message(STATUS "No tests: they need Catch2")
  return()
endif()

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
add_compile_options(-O0)  # compiling takes longer than running, and the solver that they link is optimised
add_compile_definitions(MACFD_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
include_directories("${CMAKE_CURRENT_SOURCE_DIR}")

set(MACFD_TEST_ENVIRONMENT
    OMP_WAIT_POLICY=passive
    PYTHONDONTWRITEBYTECODE=1
    "MACFD_SOURCE=${PROJECT_SOURCE_DIR}"
    "MACFD_EXAMPLES=${PROJECT_BINARY_DIR}/examples"
    "MACFD_TESTS=${CMAKE_CURRENT_BINARY_DIR}")

# macfd_add_test(NAME COMMAND...): a test with the environment and the time limit of all the others.
function(macfd_add_test name)
  add_test(NAME ${name} COMMAND ${ARGN} COMMAND_EXPAND_LISTS)
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 ENVIRONMENT "${MACFD_TEST_ENVIRONMENT}")
endfunction()

function(macfd_add_catch_test name)
  macfd_add_program(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE macfd_test_main)
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)  # what its files share is compiled once
  macfd_optimise_less(${name} -O0)
  macfd_add_test(${name} ${name})
endfunction()

function(macfd_add_compile_failure name source)
  set(includes "$<TARGET_PROPERTY:macfd,INTERFACE_INCLUDE_DIRECTORIES>")
  macfd_add_test(${name} "${CMAKE_COMMAND}" "-DCOMPILER=${CMAKE_CXX_COMPILER}" "-DSOURCE=${source}"
                 "-DINCLUDES=$<JOIN:${includes},|>" -P "${PROJECT_SOURCE_DIR}/cmake/expect_failure.cmake")
endfunction()

# The first python3 on PATH is often a private one, without the system's modules.
if(NOT MACFD_PYTHON)
  cmake_path(CONVERT "$ENV{PATH}" TO_CMAKE_PATH_LIST folders)
  foreach(folder IN LISTS folders ITEMS /usr/bin)
    execute_process(COMMAND "${folder}/python3" -c "import numpy, vtkmodules" RESULT_VARIABLE failed ERROR_QUIET)
    if(NOT failed)
      set(MACFD_PYTHON "${folder}/python3" CACHE FILEPATH "A Python that can import numpy and vtk" FORCE)
      break()
    endif()
  endforeach()
endif()
if(NOT MACFD_PYTHON)
  message(STATUS "The Python tests will fail: no python3 can import numpy and vtk (set MACFD_PYTHON)")
  set(MACFD_PYTHON python3-with-numpy-and-vtk)
endif()

add_library(macfd_test_main STATIC EXCLUDE_FROM_ALL support/main.cpp)
target_compile_features(macfd_test_main PUBLIC cxx_std_20)
target_compile_options(macfd_test_main PRIVATE -O0)
target_link_libraries(macfd_test_main PUBLIC Catch2::Catch2)

macfd_precompile(macfd_test_headers <support/catch.hpp>)
target_link_libraries(macfd_test_headers PRIVATE Catch2::Catch2)
add_subdirectory(sanitized sanitized.build)  # before the other folders, or the build ends with its slow file on one core
macfd_add_folders(macfd_add_catch_test test_ compile_fail data sanitized support tools)

function(macfd_add_tool target source)
  macfd_add_program(${target} "${source}")
  get_filename_component(name "${source}" NAME_WE)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name})
  target_link_libraries(${target} PRIVATE Catch2::Catch2)  # for the precompiled header
endfunction()
macfd_add_files(macfd_add_tool tools/*.cpp tool_)
set_target_properties(tool_random_sweep PROPERTIES EXCLUDE_FROM_ALL ON)  # no test runs it
macfd_add_files(macfd_add_compile_failure compile_fail/*.cpp compile_fail/)

# A folder with a CMakeLists.txt registers its own scripts, since they may need programs that are not built.
file(GLOB_RECURSE scripts CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" test_*.py)
foreach(script IN LISTS scripts)
  string(REGEX REPLACE "/.*" "" folder "${script}")
  if(NOT EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/${folder}/CMakeLists.txt")
    macfd_add_test(${script} "${MACFD_PYTHON}" "${CMAKE_CURRENT_SOURCE_DIR}/${script}")
  endif()
endforeach()

if(MACFD_ONLY_DIMENSION)
  target_compile_definitions(test_properties PRIVATE MACFD_ONLY_DIMENSION=${MACFD_ONLY_DIMENSION})
endif()
