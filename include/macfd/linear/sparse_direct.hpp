#pragma once

#include <macfd/linear/direct_solver.hpp>

#if !__has_include(<Eigen/SparseLU>)
#error "macfd::SparseDirect needs Eigen 3 on the include path (on Debian and Ubuntu: libeigen3-dev)"
#endif
#include <Eigen/SparseCore>
#include <Eigen/SparseLU>

namespace macfd {
namespace detail {

/// Eigen's supernodal LU factorisation. All matrices must have the pattern of the first, which is ordered once.
class SparseLu {
 public:
  explicit SparseLu(Index size) : lu_(std::make_unique<Eigen::SparseLU<ByColumns>>()), rhs_(size) {}

  MACFD_OUTLINE bool factorise(const CsrMatrix& matrix) {
    const ByColumns copy =
        Eigen::Map<const ByRows>(matrix.row_count(), matrix.column_count(), std::ssize(matrix.values()),
                                 matrix.row_starts().data(), matrix.columns().data(), matrix.values().data());
    if (!ordered_) lu_->analyzePattern(copy);
    ordered_ = true;
    lu_->factorize(copy);
    if (lu_->lastErrorMessage().empty()) return lu_->info() == Eigen::Success;
    // Eigen tells a lack of memory from a singular matrix only in its message, which it never clears.
    const bool out_of_memory = lu_->lastErrorMessage().find("MEMORY") != std::string::npos;
    lu_ = std::make_unique<Eigen::SparseLU<ByColumns>>();
    ordered_ = false;
    if (out_of_memory) throw std::bad_alloc();
    return false;
  }

  MACFD_OUTLINE void solve(std::span<double> x) {
    std::ranges::copy(x, rhs_.data());
    solution_ = lu_->solve(rhs_);
    std::copy_n(solution_.data(), x.size(), x.data());
  }

 private:
  using ByRows = Eigen::SparseMatrix<double, Eigen::RowMajor, Index>;
  using ByColumns = Eigen::SparseMatrix<double, Eigen::ColMajor, Index>;

  std::unique_ptr<Eigen::SparseLU<ByColumns>> lu_;
  Eigen::VectorXd rhs_;
  Eigen::VectorXd solution_;
  bool ordered_ = false;
};

}  // namespace detail

/// A linear policy: Eigen's sparse LU factorisation, for 1D and for small grids in 2D. It allocates at each
/// factorisation.
struct SparseDirect {
  template <int Dim, Floating T, class List>
  detail::DirectSolver<detail::SparseLu, Dim, T> bind(const StepProblem<Dim, T, List>& problem) const {
    return detail::DirectSolver<detail::SparseLu, Dim, T>(problem);
  }
};

}  // namespace macfd
