#pragma once

#include <macfd/linear/gmres.hpp>
#include <macfd/multigrid/scalar_cycles.hpp>

namespace macfd {
namespace detail {

/// A problem's Jacobian with its preconditioner, as Gmres sees them.
template <int Dim, Floating T, class List>
class PreconditionedJacobian {
 public:
  using Basis = typename List::Rounded;

  MACFD_SETUP explicit PreconditionedJacobian(const StepProblem<Dim, T, List>& problem)
      : problem_(&problem), preconditioner_(problem.make_preconditioner()), units_(problem.part_count()) {
    if constexpr (std::same_as<List, FieldSet<Dim, T>>) {
      if (!preconditioner_) preconditioner_ = std::make_unique<ScalarCycles<Dim, T>>(problem);
    }
    require(preconditioner_ != nullptr, "the system's preconditioner is null");
  }

  void prepare() {
    problem_->point();
    preconditioner_->prepare();
    for (int k = 0; k < problem_->part_count(); ++k) units_[k] = preconditioner_->unit(k);
  }

  void aim_at(double reduction) { reduction_ = reduction; }

  void precondition(const Basis& r, Basis& z) { preconditioner_->apply(r, z); }

  void multiply(const Basis& z, Basis& product) {
    if (!preconditioner_->multiply(z, product, reduction_)) problem_->jacobian_product(z, units_, product);
  }

  void add(List& x, double keep, std::span<const double> weights, std::span<const Basis> directions) const {
    combine_and_multiply(x, keep, weights, directions, {}, units_);
  }

  template <class V>
  static void combine(Basis& target, double keep, std::span<const double> weights, std::span<const V> vectors,
                      std::span<double> products) {
    const FloatMode flush(FloatMode::flushing());
    combine_and_multiply(target, keep, weights, vectors, products);
  }

 private:
  const StepProblem<Dim, T, List>* problem_;
  std::unique_ptr<Preconditioner<Basis>> preconditioner_;
  std::vector<double> units_;
  double reduction_ = 0;
};

template <int Dim, Floating T, class List = Unknowns<Dim, T>>
class MultigridGmresSolver {
 public:
  MACFD_OUTLINE MultigridGmresSolver(const StepProblem<Dim, T, List>& problem, int restart, int max_iterations)
      : system_(problem),
        gmres_(restart, [&] { return problem.make_rounded_vector(); }),
        max_iterations_(max_iterations) {}

  MACFD_OUTLINE void prepare() { system_.prepare(); }

  MACFD_OUTLINE LinearReport solve(const List& b, List& x, double reduction) {
    constexpr double attainable = 2e-7;  // with a basis in single precision
    const double size = norm(b);
    if (size == 0) {
      combine(x, 0, 0, b);
      return {};
    }
    system_.aim_at(reduction);
    const LinearReport report = gmres_.solve(system_, b, size, x, std::max(reduction, attainable), max_iterations_);
    fill_halos(x, 0);
    return report;
  }

  /// x ≈ J⁻¹ b, for somebody else's Krylov method.
  MACFD_OUTLINE void precondition(const List& b, List& x) { gmres_.precondition(system_, b, norm(b), x); }

 private:
  PreconditionedJacobian<Dim, T, List> system_;
  Gmres<typename List::Rounded> gmres_;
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
