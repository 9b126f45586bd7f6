#pragma once

#include <macfd/core/error.hpp>
#include <macfd/linear/serial_algebra.hpp>

#include <cstddef>
#include <cstdint>

// The few routines of LAPACK that <macfd/scheme.hpp> needs. They have names of our own and only the library's symbols,
// so they cannot clash with the declarations of any other header.

#define MACFD_QUOTED(TEXT) #TEXT
#define MACFD_SYMBOL(PREFIX, NAME) __asm__(MACFD_QUOTED(PREFIX) #NAME "_")
#define MACFD_FORTRAN(NAME) MACFD_SYMBOL(__USER_LABEL_PREFIX__, NAME)

namespace macfd::detail {

using LapackInt = int;

void lapack_version(void* major, void* minor, void* patch) MACFD_FORTRAN(ilaver);

void lapack_least_squares(const int* rows, const int* columns, const int* sides, double* a, const int* a_stride,
                          double* b, const int* b_stride, int* pivots, const double* cutoff, int* rank, double* work,
                          const int* room, int* info) MACFD_FORTRAN(dgelsy);

void lapack_factorise_band(const int* rows, const int* columns, const int* below, const int* above, double* band,
                           const int* stride, int* pivots, int* info) MACFD_FORTRAN(dgbtrf);

void lapack_solve_band(const char* transposed, const int* size, const int* below, const int* above, const int* sides,
                       const double* band, const int* stride, const int* pivots, double* b, const int* b_stride,
                       int* info, std::size_t letters) MACFD_FORTRAN(dgbtrs);

/// Refuses a LAPACK whose integers have 64 bits, which shows in how much of its version number it writes. CMake asks
/// the same, but a program may be linked by hand, and a system may choose its LAPACK only at run time.
[[gnu::cold]] inline void require_usual_lapack() {
  std::array<std::array<std::int32_t, 2>, 3> version{{{-1, -1}}};
  lapack_version(version[0].data(), version[1].data(), version[2].data());
  require(version[0][1] == -1, "this LAPACK has 64-bit integers, but macfd needs one with the usual 32-bit ones");
}

}  // namespace macfd::detail

#undef MACFD_FORTRAN
#undef MACFD_SYMBOL
#undef MACFD_QUOTED
