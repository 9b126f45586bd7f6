#pragma once

#include <macfd/core/parallel.hpp>

// xtensor-blas's declarations of LAPACK. They lie here with either layout of xtensor's headers, and compile in a small
// part of the time of its xlinalg.hpp, whose functions also allocate at each call.
#include <xflens/cxxlapack/netlib/netlib.h>

#include <mutex>

#if __has_include(<dlfcn.h>)
#include <dlfcn.h>
#endif

namespace macfd::detail {

using LapackInt = cxxlapack::INTEGER;

/// Keeps BLAS and OpenMP to one thread for a scope. BLAS's own threads would spin against OpenMP's, and its results
/// depend on their number.
class SerialAlgebra {
 public:
  SerialAlgebra() : omp_threads_(thread_count()) {
    Blas& blas = loaded_blas();
    const std::lock_guard lock(blas.mutex);
    if (blas.users++ == 0 && blas.set) {
      blas.threads = blas.get();
      blas.set(1);
    }
    set_omp_threads(1);
  }

  ~SerialAlgebra() {
    Blas& blas = loaded_blas();
    const std::lock_guard lock(blas.mutex);
    if (--blas.users == 0 && blas.set) blas.set(blas.threads);
    set_omp_threads(omp_threads_);
  }

  SerialAlgebra(const SerialAlgebra&) = delete;
  SerialAlgebra& operator=(const SerialAlgebra&) = delete;

 private:
  /// OpenBLAS's thread count, which is the whole process's. It is looked up at run time, because a system chooses its
  /// BLAS only then. A BLAS that is threaded by OpenMP needs no such care.
  struct Blas {
    Blas() {
#ifdef RTLD_DEFAULT
      get = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_num_threads"));
      if (get) set = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
#endif
    }

    int (*get)() = nullptr;
    void (*set)(int) = nullptr;
    std::mutex mutex;
    int users = 0;
    int threads = 1;
  };

  static Blas& loaded_blas() {
    static Blas blas;
    return blas;
  }

  static void set_omp_threads([[maybe_unused]] int threads) {
#ifdef _OPENMP
    omp_set_num_threads(threads);
#endif
  }

  int omp_threads_;
};

}  // namespace macfd::detail
