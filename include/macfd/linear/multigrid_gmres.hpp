#pragma once

#include <macfd/linear/gmres.hpp>
#include <macfd/multigrid/scalar_cycles.hpp>

namespace macfd {
namespace detail {

/// GMRES on a problem's Jacobian, with vectors of the type that its preconditioner takes.
template <int Dim, Floating T, class List = Unknowns<Dim, T>>
class MultigridGmresSolver {
 public:
  using Basis = typename List::Rounded;

  MACFD_SETUP MultigridGmresSolver(const StepProblem<Dim, T, List>& problem, int restart, int max_iterations)
      : problem_(&problem),
        preconditioner_(problem.make_preconditioner()),
        units_(problem.part_count()),
        gmres_(make_vectors(2 * restart + 1)),
        max_iterations_(max_iterations) {
    if constexpr (std::same_as<List, FieldSet<Dim, T>>) {
      if (!preconditioner_) preconditioner_ = std::make_unique<ScalarCycles<Dim, T>>(problem);
    }
    require(preconditioner_ != nullptr, "the system's preconditioner is null");
  }

  MACFD_OUTLINE void prepare() {
    problem_->point();
    preconditioner_->prepare();
    for (int k = 0; k < problem_->part_count(); ++k) units_[k] = preconditioner_->unit(k);
  }

  MACFD_OUTLINE LinearReport solve(const List& b, List& x, double reduction) {
    const auto advance = [&](std::size_t k) {
      problem_->allow_cancelling();
      preconditioner_->apply(vectors_[k], vectors_[k + 1]);
      if (!preconditioner_->multiply(vectors_[k + 1], vectors_[k + 2], reduction))
        problem_->jacobian_product(vectors_[k + 1], units_, vectors_[k + 2]);
    };
    return gmres_.solve(advance, units_, b, x, reduction, max_iterations_);
  }

  /// x ≈ J⁻¹ b, for somebody else's Krylov method.
  MACFD_OUTLINE void precondition(const List& b, List& x) {
    const double size = gmres_.start(b);
    preconditioner_->apply(vectors_[0], vectors_[1]);
    gmres_.add_directions(x, 0, {&size, 1}, units_);
  }

 private:
  std::vector<const Fields<Dim, float>*> make_vectors(int count) {
    [[maybe_unused]] const PackedBlocks packed;
    std::vector<const Fields<Dim, float>*> all(count);
    vectors_.reserve(count);
    for (auto& vector : all) vector = &vectors_.emplace_back(problem_->grid(), problem_->parts());
    return all;
  }

  const StepProblem<Dim, T, List>* problem_;
  std::unique_ptr<Preconditioner<Basis>> preconditioner_;
  std::vector<double> units_;
  std::vector<Basis> vectors_;
  Gmres<Dim, T> gmres_;
  int max_iterations_;
};

}  // namespace detail

/// Matrix-free GMRES with the system's preconditioner, or else with a multigrid cycle for each unknown: the default
/// linear policy. One solve reduces the residual by 2e-7 at most.
struct MultigridGmres {
  int restart = 0;  ///< from 1 to 120; or 0 for as many as fit into 256 MiB, but at least 8 (3 in 3D)
  int max_iterations = 600;

  /// The most iterations between restarts on this grid, for so many scalar fields.
  template <int Dim>
  int restart_on(const Grid<Dim>& grid, int parts = Dim + 1) const {
    constexpr int longest = 120;
    constexpr Index budget = Index{256} << 20;
    detail::require(restart >= 0 && restart <= longest, "restart must be between 0 and ", longest, ", but is ",
                    restart);
    const Index fitting = budget / (2 * parts * Index{sizeof(float)}) / grid.cell_count();
    return restart > 0 ? restart : static_cast<int>(std::clamp<Index>(fitting, Dim == 3 ? 3 : 8, longest));
  }

  template <int Dim, Floating T, class List>
  detail::MultigridGmresSolver<Dim, T, List> bind(const StepProblem<Dim, T, List>& problem) const {
    detail::require(max_iterations >= 1, "max_iterations must be at least 1, but is ", max_iterations);
    return {problem, restart_on(problem.grid(), problem.part_count()), max_iterations};
  }
};

}  // namespace macfd
