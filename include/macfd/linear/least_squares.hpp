#pragma once

#include <macfd/linear/lapack.hpp>

#include <cmath>
#include <span>
#include <vector>

namespace macfd::detail {

/// Least squares with a few long columns that are known only by their products with each other.
class GramLeastSquares {
 public:
  /// `precision` is the relative error of the products. Directions that it would drown are left out.
  MACFD_SETUP GramLeastSquares(std::size_t most, double precision)
      : gram_(most * most),
        scaled_(most * most),
        scales_(most),
        work_(4 * most + 1),
        pivots_(most),
        cutoff_(100 * precision) {
    require_usual_lapack();
  }

  void set_product(std::size_t i, std::size_t j, double product) { gram_[at(i, j)] = gram_[at(j, i)] = product; }

  /// Turns the products of the first columns with a vector into the weights with which they come nearest to it.
  /// Returns false if there are none.
  MACFD_OUTLINE bool solve(std::span<double> x) {
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double square = gram_[at(i, i)];
      if (!std::isfinite(square) || !std::isfinite(x[i])) return false;
      scales_[i] = std::isnormal(square) ? 1 / std::sqrt(square) : 0;
      for (std::size_t j = 0; j <= i; ++j)
        scaled_[at(i, j)] = scaled_[at(j, i)] = scales_[i] * gram_[at(i, j)] * scales_[j];
      x[i] *= scales_[i];
      pivots_[i] = 0;
    }
    const auto size = static_cast<LapackInt>(x.size());
    const auto stride = static_cast<LapackInt>(scales_.size());
    const auto room = static_cast<LapackInt>(work_.size());
    const LapackInt one = 1;
    LapackInt rank = 0;
    LapackInt info = 0;
    const SerialAlgebra serial;
    lapack_least_squares(&size, &size, &one, scaled_.data(), &stride, x.data(), &size, pivots_.data(), &cutoff_, &rank,
                         work_.data(), &room, &info);
    for (std::size_t i = 0; i < x.size(); ++i) x[i] *= scales_[i];
    return info == 0 && rank > 0;
  }

 private:
  /// The matrices are stored by columns.
  std::size_t at(std::size_t row, std::size_t column) const { return row + column * scales_.size(); }

  std::vector<double> gram_;
  std::vector<double> scaled_;
  std::vector<double> scales_;
  std::vector<double> work_;
  std::vector<LapackInt> pivots_;
  double cutoff_;
};

}  // namespace macfd::detail
