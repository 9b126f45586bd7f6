#pragma once

// Ways of compiling under which the library would give wrong results, or errors that name no cause.

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error \
    "macfd: compile without -ffast-math, -Ofast, -ffinite-math-only and -fassociative-math. They remove the tests for NaN, so a failed step would count as converged, and they reorder sums that must be exact. Use -O3 -march=native."
#endif

#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ < 11
#error "macfd: g++ 11 or a later one is needed"
#endif
