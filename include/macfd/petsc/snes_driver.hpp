#pragma once

#include <macfd/linear/serial_algebra.hpp>
#include <macfd/nonlinear/policy.hpp>
#include <macfd/petsc/vector_problem.hpp>

#include <petscsnes.h>

namespace macfd::detail {

/// A SNES that solves one problem's steps, and the callbacks through which it sees them.
template <int Dim, Floating T, class List>
class SnesDriver {
 public:
  MACFD_SETUP SnesDriver(StepProblem<Dim, T, List>& problem, const std::string& prefix, bool assembled,
                         int max_iterations)
      : problem_(problem), vectors_(problem) {
    require_petsc();
    const QuietErrors quiet;
    const auto size = static_cast<PetscInt>(vectors_.layout().size());
    check(VecCreateMPI(ranks(), size, PETSC_DETERMINE, x_.out()));
    check(VecDuplicate(x_, r_.out()));
    check(SNESCreate(ranks(), snes_.out()));
    check(SNESSetOptionsPrefix(snes_, prefix.c_str()));
    check(SNESSetFunction(snes_, r_, &function, this));
    check(SNESSetConvergenceTest(snes_, &test, this, nullptr));
    check(SNESSetTolerances(snes_, 0, 0, 0, max_iterations, std::numeric_limits<PetscInt>::max()));
    KSP ksp = nullptr;
    PC pc = nullptr;
    check(SNESGetKSP(snes_, &ksp));
    check(KSPSetType(ksp, KSPFGMRES));
    check(KSPSetTolerances(ksp, 1e-3, PETSC_DEFAULT, PETSC_DEFAULT, MultigridGmres{}.max_iterations));
    check(KSPGetPC(ksp, &pc));
    check(PCSetType(pc, PCSHELL));
    if (SNESSetFromOptions(snes_) != 0) refuse({"PETSc's options: ", std::exchange(QuietErrors::latest, {})});

    Mat jacobian = assembled || !(is_a(pc, PCSHELL) || is_a(pc, PCNONE)) ? vectors_.use_matrix() : make_shell(size);
    check(SNESSetJacobian(snes_, jacobian, jacobian, &linearise, this));
    if (is_a(pc, PCSHELL)) use_multigrid(pc);
    if (is_a(pc, PCFIELDSPLIT)) name_fields(pc);
    if (is_a<SNES>(snes_, SNESNEWTONLS)) {
      SNESLineSearch search = nullptr;
      check(SNESGetLineSearch(snes_, &search));
      check(SNESLineSearchSetPreCheck(search, &before_search, this));
    }
  }

  SnesDriver(const SnesDriver&) = delete;
  SnesDriver& operator=(const SnesDriver&) = delete;

  /// Destroying a parallel factorisation waits for all ranks, and the exception may be this rank's alone.
  ~SnesDriver() {
    if (std::uncaught_exceptions() > 0 && problem_.grid().partition() && vectors_.has_matrix()) snes_.abandon();
  }

  /// After an exception PETSc's objects are in no state to be used again.
  SolveReport solve(Iterate<List>& iterate, const Goal& goal) {
    const QuietErrors quiet;
    goal_ = goal;
    report_ = {};
    decided_ = false;
    vectors_.begin();
    vectors_.write(iterate.x, x_);
    threads_ = thread_count();
    const PetscErrorCode code = [&] {
      const SerialAlgebra serial;  // PETSc's norms and factorisations go to BLAS
      return SNESSolve(snes_, nullptr, x_);
    }();
    if (failure_) std::rethrow_exception(failure_);
    check(code);
    vectors_.read(x_, iterate.x);

    PetscInt nonlinear = 0;
    PetscInt linear = 0;
    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
    check(SNESGetIterationNumber(snes_, &nonlinear));
    check(SNESGetLinearSolveIterations(snes_, &linear));
    check(SNESGetConvergedReason(snes_, &reason));
    report_.nonlinear_iterations = static_cast<int>(nonlinear);
    report_.linear_iterations = static_cast<int>(linear);
    if (!decided_) report_.reason = translated(reason);
    return report_;
  }

 private:
  MPI_Comm ranks() const { return petsc::communicator(problem_.grid()); }

  template <class Object>
  static bool is_a(Object object, const char* type) {
    PetscBool same = PETSC_FALSE;
    check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(object), type, &same));
    return same == PETSC_TRUE;
  }

  Mat make_shell(PetscInt size) {
    check(MatCreateShell(ranks(), size, size, PETSC_DETERMINE, PETSC_DETERMINE, this, shell_.out()));
    check(MatShellSetOperation(shell_, MATOP_MULT, reinterpret_cast<void (*)()>(&multiply<false>)));
    check(MatShellSetOperation(shell_, MATOP_MULT_TRANSPOSE, reinterpret_cast<void (*)()>(&multiply<true>)));
    return shell_;
  }

  void use_multigrid(PC pc) {
    vectors_.use_multigrid();
    check(PCShellSetName(pc, "macfd block multigrid"));
    check(PCShellSetContext(pc, this));
    check(PCShellSetSetUp(pc, &prepare));
    check(PCShellSetApply(pc, &precondition));
  }

  /// One split for each unknown. They go from last to first, so that a Scheme's velocity comes before its density.
  void name_fields(PC pc) const {
    PetscInt end = 0;
    check(VecGetOwnershipRange(x_, nullptr, &end));
    const PartList& parts = problem_.parts();
    PetscInt count = 0;
    for (int k = problem_.part_count() - 1; k >= 0; --k) {
      count += static_cast<PetscInt>(vectors_.layout().box(k).size());
      if (k > 0 && parts[k - 1].number == parts[k].number) continue;
      Owned<IS, ISDestroy> field;
      end -= count;
      check(ISCreateStride(ranks(), std::exchange(count, 0), end, 1, field.out()));
      check(PCFieldSplitSetIS(pc, parts[k].unknown.c_str(), field));
    }
  }

  /// For an end that PETSc decided.
  StopReason translated(SNESConvergedReason reason) const {
    if (reason > 0) return StopReason::converged;
    if (reason == SNES_DIVERGED_MAX_IT || reason == SNES_DIVERGED_FUNCTION_COUNT) return StopReason::budget_exhausted;
    const std::span<const double> norms = report_.residuals.norms();
    if (norms.empty()) return StopReason::not_finite;
    return norms.back() <= Goal::near_floor * problem_.round_off() ? StopReason::round_off : StopReason::stalled;
  }

  /// No exception may pass through PETSc's C code.
  template <class F>
  static PetscErrorCode guarded(void* context, const F& f) {
    SnesDriver& self = *static_cast<SnesDriver*>(context);
    try {
      const ThreadCount own_threads(self.threads_);
      f(self);
      return PetscErrorCode{};
    } catch (...) {
      self.failure_ = std::current_exception();
      return PETSC_ERR_USER;
    }
  }

  static PetscErrorCode function(SNES snes, Vec x, Vec r, void* context) {
    return guarded(context, [&](SnesDriver& self) {
      if (!self.vectors_.residual(x, r)) check(SNESSetFunctionDomainError(snes));
    });
  }

  static PetscErrorCode linearise(SNES /*snes*/, Vec x, Mat jacobian, Mat /*for_preconditioner*/, void* context) {
    return guarded(context, [&](SnesDriver& self) {
      self.vectors_.move_to(x);
      check(MatAssemblyBegin(jacobian, MAT_FINAL_ASSEMBLY));
      check(MatAssemblyEnd(jacobian, MAT_FINAL_ASSEMBLY));
    });
  }

  template <bool Transposed>
  static PetscErrorCode multiply(Mat shell, Vec v, Vec product) {
    void* context = nullptr;
    if (const PetscErrorCode code = MatShellGetContext(shell, &context)) return code;
    return guarded(context, [&](SnesDriver& self) {
      Transposed ? self.vectors_.multiply_transposed(v, product) : self.vectors_.multiply(v, product);
    });
  }

  static PetscErrorCode prepare(PC pc) {
    void* context = nullptr;
    if (const PetscErrorCode code = PCShellGetContext(pc, &context)) return code;
    return guarded(context, [](SnesDriver& self) { self.vectors_.prepare(); });
  }

  static PetscErrorCode precondition(PC pc, Vec r, Vec z) {
    void* context = nullptr;
    if (const PetscErrorCode code = PCShellGetContext(pc, &context)) return code;
    return guarded(context, [&](SnesDriver& self) { self.vectors_.precondition(r, z); });
  }

  static PetscErrorCode before_search(SNESLineSearch /*search*/, Vec x, Vec step, PetscBool* changed, void* context) {
    *changed = PETSC_TRUE;
    return guarded(context, [&](SnesDriver& self) { self.vectors_.keep_positive(x, step); });
  }

  /// The stepper's goal first, then PETSc's own tolerances, which are zero unless options set them.
  static PetscErrorCode test(SNES snes, PetscInt iteration, PetscReal x_norm, PetscReal step_norm, PetscReal norm,
                             SNESConvergedReason* reason, void* context) {
    return guarded(context, [&](SnesDriver& self) {
      const double mean = norm / std::sqrt(static_cast<double>(self.problem_.grid().cell_count()));
      self.report_.nonlinear_iterations = static_cast<int>(iteration);
      self.decided_ = self.goal_.ends(self.report_, mean, self.problem_.round_off(), std::numeric_limits<int>::max());
      if (self.decided_)
        *reason = self.report_.succeeded() ? SNES_CONVERGED_FNORM_ABS : SNES_DIVERGED_LOCAL_MIN;
      else
        check(SNESConvergedDefault(snes, iteration, x_norm, step_norm, norm, reason, nullptr));
    });
  }

  StepProblem<Dim, T, List>& problem_;
  VectorProblem<Dim, T, List> vectors_;
  Owned<Vec, VecDestroy> x_;
  Owned<Vec, VecDestroy> r_;
  Owned<Mat, MatDestroy> shell_;
  Owned<SNES, SNESDestroy> snes_;
  int threads_ = thread_count();  ///< of the library's own loops
  Goal goal_;
  SolveReport report_;
  bool decided_ = false;  ///< whether the goal ended the solve
  std::exception_ptr failure_;
};

}  // namespace macfd::detail
