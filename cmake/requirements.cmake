# What the compiler and the libraries must be, for the source tree and for an installed copy alike.

# Sets the variable named by `problem` to why the library would not work, or to nothing. The packages have been found.
function(macfd_check_requirements problem)
  set(found "")
  set(least_GNU 11)
  set(least_Clang 14)
  set(least "${least_${CMAKE_CXX_COMPILER_ID}}")
  if(least AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS least)
    list(APPEND found
         "macfd needs ${CMAKE_CXX_COMPILER_ID} C++ ${least} or later, but this is ${CMAKE_CXX_COMPILER_VERSION}.")
  endif()

  # xsimd's own version file would take a later major version for a mismatch.
  set(packages xtensor xsimd xtensor-blas)
  set(versions 0.24 8.0 0.20)
  foreach(package least IN ZIP_LISTS packages versions)
    if(${package}_VERSION AND ${package}_VERSION VERSION_LESS least)
      list(APPEND found "macfd needs ${package} ${least} or later, but found ${${package}_VERSION} in ${${package}_DIR}. \
It is headers only: install a later one anywhere, and add that folder to CMAKE_PREFIX_PATH.")
    endif()
  endforeach()

  macfd_lapack_integer_bits(bits)
  if(bits STREQUAL "64")
    list(JOIN LAPACK_LIBRARIES " " libraries)
    list(APPEND found "macfd needs a LAPACK with the usual 32-bit integers, but this one has 64-bit integers: \
${libraries}. Set BLA_SIZEOF_INTEGER to 4, or choose another with BLA_VENDOR.")
  endif()
  list(JOIN found "\n" text)
  set(${problem} "${text}" PARENT_SCOPE)
endfunction()

# A LAPACK shows the width of its integers in how much of its version number it writes. Where no program can be run,
# the library asks the same when it first needs LAPACK.
function(macfd_lapack_integer_bits bits)
  if(CMAKE_CROSSCOMPILING)
    set(${bits} "" PARENT_SCOPE)
    return()
  endif()
  set(folder "${CMAKE_BINARY_DIR}/CMakeFiles/macfd_lapack")
  file(CONFIGURE OUTPUT "${folder}/bits.cpp" CONTENT [[
extern "C" void ilaver_(int*, int*, int*);
int main() {
  alignas(8) int version[3][2] = {{-1, -1}};
  ilaver_(version[0], version[1], version[2]);
  return version[0][1] == -1 ? 32 : 64;
}
]])
  try_run(MACFD_LAPACK_BITS MACFD_LAPACK_LINKS "${folder}" "${folder}/bits.cpp" LINK_LIBRARIES LAPACK::LAPACK)
  set(${bits} "${MACFD_LAPACK_BITS}" PARENT_SCOPE)
endfunction()
