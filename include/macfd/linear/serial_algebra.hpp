#pragma once

#include <macfd/core/parallel.hpp>

#include <mutex>

#if __has_include(<dlfcn.h>)
#include <dlfcn.h>
#endif

namespace macfd::detail {

/// Keeps BLAS and OpenMP to one thread for a scope. BLAS's own threads would spin against OpenMP's, and its results
/// depend on their number.
class SerialAlgebra {
 public:
  SerialAlgebra() {
    Blas& blas = loaded_blas();
    const std::lock_guard lock(blas.mutex);
    if (blas.users++ == 0 && blas.set) {
      blas.threads = blas.get();
      blas.set(1);
    }
  }

  ~SerialAlgebra() {
    Blas& blas = loaded_blas();
    const std::lock_guard lock(blas.mutex);
    if (--blas.users == 0 && blas.set) blas.set(blas.threads);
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

  ThreadCount serial_{1};
};

}  // namespace macfd::detail
