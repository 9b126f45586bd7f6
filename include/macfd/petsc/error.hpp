#pragma once

#include <macfd/core/error.hpp>

#include <petscsys.h>

#include <exception>
#include <memory>
#include <type_traits>

static_assert(std::is_same_v<PetscScalar, double>, "macfd: PETSc must be built for real numbers in double precision");

namespace macfd {
namespace petsc {

/// A failure inside PETSc or MPI, with their message.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace petsc

namespace detail {

inline bool petsc_is_running() {
  PetscBool started = PETSC_FALSE;
  PetscBool finished = PETSC_FALSE;
  return PetscInitialized(&started) == 0 && PetscFinalized(&finished) == 0 && started == PETSC_TRUE &&
         finished == PETSC_FALSE;
}

inline void require_petsc() {
  require(petsc_is_running(), "PETSc is not initialised: make a petsc::Session first, or call PetscInitialize");
}

/// For one scope, PETSc keeps the text of an error for `check` instead of printing it.
class QuietErrors {
 public:
  QuietErrors() { static_cast<void>(PetscPushErrorHandler(&keep, nullptr)); }
  QuietErrors(const QuietErrors&) = delete;
  QuietErrors& operator=(const QuietErrors&) = delete;
  ~QuietErrors() { static_cast<void>(PetscPopErrorHandler()); }

  static inline std::string latest;

 private:
  static PetscErrorCode keep(MPI_Comm /*communicator*/, int /*line*/, const char* /*function*/, const char* /*file*/,
                             PetscErrorCode code, PetscErrorType type, const char* text, void* /*context*/) {
    if (type == PETSC_ERROR_INITIAL && text != nullptr) latest = text;
    return code;
  }
};

[[noreturn, gnu::cold]] inline void throw_petsc_error(PetscErrorCode code) {
  std::string text = std::move(QuietErrors::latest);
  QuietErrors::latest.clear();
  if (code == PETSC_ERR_MEM) throw std::bad_alloc();
  throw petsc::Error(message("PETSc error ", code, text.empty() ? "" : ": ", text));
}

inline void check(PetscErrorCode code) {
  if (code != 0) throw_petsc_error(code);
}

inline void check_mpi(int code) {
  if (code != MPI_SUCCESS) throw petsc::Error(message("MPI error ", code));
}

/// Owns a PETSc object. One that outlives PETSc is left alone.
template <class Object, PetscErrorCode (*Destroy)(Object*)>
class Owned {
 public:
  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() {
    if (object_ != nullptr && petsc_is_running()) static_cast<void>(Destroy(&object_));
  }

  operator Object() const { return object_; }  // NOLINT(google-explicit-constructor)

  /// For the call that creates the object.
  Object* out() { return &object_; }

  /// Gives the object up without destroying it.
  void abandon() { object_ = nullptr; }

 private:
  Object object_ = nullptr;
};

}  // namespace detail
}  // namespace macfd
