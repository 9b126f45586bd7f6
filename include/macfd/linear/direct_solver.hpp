#pragma once

#include <macfd/linear/assembled_jacobian.hpp>
#include <macfd/linear/policy.hpp>
#include <macfd/linear/serial_algebra.hpp>

#include <numeric>

namespace macfd::detail {

/// Solves with an LU factorisation in double precision, and refines the result by the true residual.
///
/// `Lu(size)` may refuse the size; `lu.factorise(matrix)` returns whether the matrix is regular; `lu.solve(x)` works in
/// place.
template <class Lu>
class RefinedLu {
 public:
  explicit RefinedLu(Index size) : lu_(size), residual_(size) {}

  /// The matrix must outlive the solves.
  void factorise(const CsrMatrix& matrix) {
    const SerialAlgebra serial;
    matrix_ = &matrix;
    regular_ = false;
    finite_ = std::ranges::all_of(matrix.values(), [](double v) { return std::isfinite(v); });
    regular_ = finite_ && lu_.factorise(matrix);
  }

  LinearReport solve(std::span<const double> b, std::span<double> x, double reduction) {
    constexpr int most_solves = 3;
    require(matrix_ != nullptr, "a linear solver needs a call of prepare first");
    const SerialAlgebra serial;
    std::ranges::fill(x, 0.0);
    const double size = length(b);
    if (size == 0 && regular_) return {};
    double reached = 1;
    std::ranges::copy(b, residual_.begin());
    for (int solves = 0; regular_ && solves < most_solves && (solves == 0 || reached > reduction); ++solves) {
      lu_.solve(residual_);
      std::ranges::transform(x, residual_, x.begin(), std::plus{});
      matrix_->multiply(x, residual_);
      std::ranges::transform(b, residual_, residual_.begin(), std::minus{});
      reached = length(residual_) / size;
    }
    // Rounding often leaves a singular matrix a tiny pivot instead of a zero. The residual then gives it away.
    if (reached < 1) return {.iterations = 1, .reduction = reached};
    return {.iterations = 1, .reduction = std::nan(""), .singular = finite_ && std::isfinite(size)};
  }

 private:
  static double length(std::span<const double> x) {
    return std::sqrt(std::inner_product(x.begin(), x.end(), x.begin(), 0.0));
  }

  Lu lu_;
  std::vector<double> residual_;
  const CsrMatrix* matrix_ = nullptr;
  bool finite_ = false;
  bool regular_ = false;
};

/// A linear solver that assembles and factorises the Jacobian.
template <class Lu, int Dim, Floating T>
class DirectSolver {
 public:
  MACFD_SETUP explicit DirectSolver(const PosedStep<Dim, T>& problem)
      : lu_(size_of(FlatLayout<Dim>(problem))),
        jacobian_(std::make_unique<Assembly<Dim, T>>(problem)),
        b_(jacobian_->layout().size()),
        x_(b_.size()) {}

  MACFD_OUTLINE void prepare() { lu_.factorise(jacobian_->assemble()); }

  MACFD_OUTLINE LinearReport solve(const Fields<Dim, T>& b, Fields<Dim, T>& x, double reduction) {
    jacobian_->layout().flatten(b, b_);
    const LinearReport report = lu_.solve(b_, x_, reduction);
    jacobian_->layout().unflatten(x_, x);
    return report;
  }

 private:
  static Index size_of(const FlatLayout<Dim>& layout) {
    require(layout.size() == layout.global_size(), "a direct solver cannot work on a distributed grid");
    return layout.size();
  }

  RefinedLu<Lu> lu_;  // first, so that it refuses a size before anything is allocated
  std::unique_ptr<Assembly<Dim, T>> jacobian_;
  std::vector<double> b_;
  std::vector<double> x_;
};

}  // namespace macfd::detail
