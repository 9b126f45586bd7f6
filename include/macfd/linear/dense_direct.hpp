#pragma once

#include <macfd/core/xtensor.hpp>
#include <macfd/linear/direct_solver.hpp>

namespace macfd {
namespace detail {

/// LAPACK's LU factorisation with partial pivoting.
class DenseLu {
 public:
  MACFD_SETUP explicit DenseLu(Index size) : size_(static_cast<LapackInt>(size)) {
    const auto n = static_cast<double>(size);
    require_memory(n * n * sizeof(double), message("a dense matrix of ", size, " unknowns"));
    factors_.resize({static_cast<std::size_t>(size), static_cast<std::size_t>(size)});
    pivots_.resize(size);
  }

  bool factorise(const CsrMatrix& matrix) {
    std::fill_n(factors_.data(), factors_.size(), 0.0);
    for (Index row = 0; row < size_; ++row) {
      for (Index k = matrix.row_starts()[row]; k < matrix.row_starts()[row + 1]; ++k)
        factors_(row, matrix.columns()[k]) = matrix.values()[k];
    }
    LapackInt info = 0;
    cxxlapack::LAPACK_IMPL(dgetrf)(&size_, &size_, factors_.data(), &size_, pivots_.data(), &info);
    return info == 0;
  }

  void solve(std::span<double> x) const {
    const LapackInt one = 1;
    LapackInt info = 0;
    cxxlapack::LAPACK_IMPL(dgetrs)("N", &size_, &one, factors_.data(), &size_, pivots_.data(), x.data(), &size_, &info);
  }

 private:
  LapackInt size_;
  xt::xtensor<double, 2, xt::layout_type::column_major> factors_;
  std::vector<LapackInt> pivots_;
};

}  // namespace detail

/// A linear policy: LAPACK's dense LU factorisation, for up to a few thousand unknowns. It refuses a matrix that memory
/// cannot hold.
struct DenseDirect {
  template <int Dim, Floating T, class List>
  detail::DirectSolver<detail::DenseLu, Dim, T, List> bind(const StepProblem<Dim, T, List>& problem) const {
    return detail::DirectSolver<detail::DenseLu, Dim, T, List>(problem);
  }
};

}  // namespace macfd
