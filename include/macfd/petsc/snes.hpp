#pragma once

#include <macfd/petsc/snes_driver.hpp>

namespace macfd {
namespace detail {

/// Keeps a driver, and makes a new one after an exception.
template <int Dim, Floating T, class List>
class SnesSolver {
 public:
  using Driver = std::unique_ptr<SnesDriver<Dim, T, List>>;

  explicit SnesSolver(std::function<Driver()> make) : make_(std::move(make)), driver_(make_()) {}

  SolveReport solve(Iterate<List>& iterate, const Goal& goal) {
    Driver driver = driver_ ? std::move(driver_) : make_();
    const SolveReport report = driver->solve(iterate, goal);
    driver_ = std::move(driver);
    return report;
  }

 private:
  std::function<Driver()> make_;
  Driver driver_;
};

}  // namespace detail

namespace petsc {

/// PETSc's SNES as a nonlinear policy, on a serial or a distributed grid. It reads the -snes_, -ksp_ and -pc_ options
/// when the stepper is made. Without any it is Newton with FGMRES, the Jacobian product and the library's multigrid.
struct Snes {
  std::string prefix{};    ///< of its options: with "flow_" they are -flow_snes_monitor and so on
  bool assembled = false;  ///< whether to assemble the Jacobian even if the preconditioner needs no matrix
  int max_iterations = 100;

  template <int Dim, Floating T, class List>
  detail::SnesSolver<Dim, T, List> bind(StepProblem<Dim, T, List>& problem) const {
    detail::require(max_iterations >= 1, "max_iterations must be at least 1, but is ", max_iterations);
    return detail::SnesSolver<Dim, T, List>([&problem, options = *this] {
      return std::make_unique<detail::SnesDriver<Dim, T, List>>(problem, options.prefix, options.assembled,
                                                                options.max_iterations);
    });
  }
};

}  // namespace petsc
}  // namespace macfd
