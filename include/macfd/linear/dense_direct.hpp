#pragma once

#include <macfd/core/xtensor.hpp>
#include <macfd/linear/direct_solver.hpp>
#include <macfd/linear/lapack.hpp>

#include <xtensor-blas/xblas.hpp>  // the next needs a macro of this one
#include <xtensor-blas/xlapack.hpp>

namespace macfd {
namespace detail {

/// LAPACK's LU factorisation with partial pivoting.
class DenseLu {
 public:
  MACFD_SETUP explicit DenseLu(Index size) {
    require_usual_lapack();
    const auto n = static_cast<std::size_t>(size);
    require_memory(std::pow(size, 2) * sizeof(double), message("a dense matrix of ", size, " unknowns"));
    factors_.resize({n, n});
    column_.resize({n});
    pivots_.resize(n);
  }

  bool factorise(const CsrMatrix& matrix) {
    std::fill_n(factors_.data(), factors_.size(), 0.0);
    for (Index row = 0; row < matrix.row_count(); ++row) {
      for (Index k = matrix.row_starts()[row]; k < matrix.row_starts()[row + 1]; ++k)
        factors_(row, matrix.columns()[k]) = matrix.values()[k];
    }
    return xt::lapack::getrf(factors_, pivots_) == 0;
  }

  void solve(std::span<double> x) {
    std::ranges::copy(x, column_.data());
    for (std::size_t k = 0; k < x.size(); ++k) std::swap(column_(k), column_(pivots_[k] - 1));
    xt::lapack::trtrs(factors_, column_, 'L', 'N', 'U');
    xt::lapack::trtrs(factors_, column_, 'U', 'N', 'N');
    std::copy_n(column_.data(), x.size(), x.begin());
  }

 private:
  xt::xtensor<double, 2, xt::layout_type::column_major> factors_;
  xt::xtensor<double, 1, xt::layout_type::column_major> column_;
  std::vector<xt::blas_index_t> pivots_;
};

}  // namespace detail

/// A linear policy: LAPACK's dense LU factorisation, for up to a few thousand unknowns. It refuses a matrix that memory
/// cannot hold.
struct DenseDirect {
  template <int Dim, Floating T, class List>
  detail::DirectSolver<detail::DenseLu, Dim, T> bind(const StepProblem<Dim, T, List>& problem) const {
    return detail::DirectSolver<detail::DenseLu, Dim, T>(problem);
  }
};

}  // namespace macfd
