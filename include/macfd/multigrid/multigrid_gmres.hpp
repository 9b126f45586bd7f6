#pragma once

#include <macfd/linear/gmres.hpp>
#include <macfd/multigrid/preconditioner.hpp>

namespace macfd {
namespace detail {

template <int Dim, Floating T>
class MultigridGmresSolver {
 public:
  MACFD_OUTLINE MultigridGmresSolver(const StepProblem<Dim, T>& problem, int restart, int max_iterations)
      : system_(std::make_unique<BlockPreconditioner<Dim, T>>(problem)),
        gmres_(restart, [&] { return Unknowns<Dim, float>(problem.grid()); }),
        max_iterations_(max_iterations) {}

  MACFD_OUTLINE void prepare() { system_->prepare(); }

  MACFD_OUTLINE LinearReport solve(const Unknowns<Dim, T>& b, Unknowns<Dim, T>& x, double reduction) {
    constexpr double attainable = 2e-7;  // with a basis in single precision
    const double size = norm(b);
    if (size == 0) {
      combine(x, 0, 0, b);
      return {};
    }
    system_->aim_at(reduction);
    const LinearReport report = gmres_.solve(*system_, b, size, x, std::max(reduction, attainable), max_iterations_);
    fill_halos(x, 0);
    return report;
  }

  /// x ≈ J⁻¹ b, for somebody else's Krylov method.
  MACFD_OUTLINE void precondition(const Unknowns<Dim, T>& b, Unknowns<Dim, T>& x) {
    gmres_.precondition(*system_, b, norm(b), x);
  }

 private:
  std::unique_ptr<BlockPreconditioner<Dim, T>> system_;
  Gmres<Unknowns<Dim, float>> gmres_;
  int max_iterations_;
};

}  // namespace detail

/// Matrix-free GMRES with a multigrid block preconditioner: the default linear policy. One solve reduces the residual
/// by 2e-7 at most.
struct MultigridGmres {
  int restart = 0;  ///< from 1 to 120; or 0 for as many as fit into 256 MiB, but at least 8 (3 in 3D)
  int max_iterations = 600;

  /// The most iterations between restarts on this grid.
  template <int Dim>
  int restart_on(const Grid<Dim>& grid) const {
    constexpr int longest = 120;
    constexpr Index budget = Index{256} << 20;
    detail::require(restart >= 0 && restart <= longest, "restart must be between 0 and ", longest, ", but is ",
                    restart);
    const Index fitting = budget / (2 * (Dim + 1) * Index{sizeof(float)}) / grid.cell_count();
    return restart > 0 ? restart : static_cast<int>(std::clamp<Index>(fitting, Dim == 3 ? 3 : 8, longest));
  }

  template <int Dim, Floating T>
  detail::MultigridGmresSolver<Dim, T> bind(const StepProblem<Dim, T>& problem) const {
    detail::require(max_iterations >= 1, "max_iterations must be at least 1, but is ", max_iterations);
    return {problem, restart_on(problem.grid()), max_iterations};
  }
};

}  // namespace macfd
