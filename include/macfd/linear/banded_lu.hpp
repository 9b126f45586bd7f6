#pragma once

#include <macfd/linear/csr_matrix.hpp>
#include <macfd/linear/lapack.hpp>
#include <macfd/system/flat_layout.hpp>

#include <algorithm>
#include <numeric>
#include <vector>

namespace macfd::detail {

/// A place for each unknown of a flat vector that keeps neighbours close: cell by cell, with the longest axis slowest,
/// and a periodic axis folded so that its two ends meet.
template <int Dim>
MACFD_SETUP std::vector<Index> banded_order(const Grid<Dim>& grid, const FlatLayout<Dim>& layout) {
  PerAxis<int, Dim> axes{};
  std::iota(axes.begin(), axes.end(), 0);
  std::ranges::stable_sort(axes, {}, [&](int axis) { return -grid.cells()[axis] * (grid.is_periodic(axis) ? 1 : 2); });
  std::vector<std::pair<Index, Index>> keys;
  for (int part = 0; part < layout.part_count(); ++part) {
    for_each_index(layout.box(part), [&](const Indices<Dim>& index) {
      Index key = 0;
      for (const int axis : axes) {
        const Index n = grid.cells()[axis];
        const Index i = index[axis];
        key = key * (n + 1) + (grid.is_periodic(axis) ? std::min(2 * i, 2 * (n - i) - 1) : i);
      }
      keys.emplace_back(key, std::ssize(keys));
    });
  }
  std::ranges::sort(keys);
  std::vector<Index> places(keys.size());
  for (Index place = 0; place < std::ssize(keys); ++place) places[keys[place].second] = place;
  return places;
}

/// LAPACK's LU factorisation of a matrix that is banded once its rows and columns are in the given places.
class BandedLu {
 public:
  MACFD_SETUP BandedLu(const CsrMatrix& pattern, std::vector<Index> places)
      : places_(std::move(places)), size_(static_cast<LapackInt>(places_.size())) {
    require_usual_lapack();
    each_entry(pattern, [&](Index row, Index column, double /*value*/) {
      width_ = std::max(width_, static_cast<LapackInt>(std::abs(row - column)));
    });
    stride_ = 3 * width_ + 1;  // pivoting widens the upper band
  }

  /// What one factorisation takes.
  double bytes() const { return sizeof(double) * static_cast<double>(size_) * stride_; }
  double operations() const { return 4.0 * size_ * width_ * width_; }

  /// Returns the sign of the determinant, which is 0 for a singular matrix.
  MACFD_OUTLINE int factorise(const CsrMatrix& matrix) {
    band_.assign(static_cast<std::size_t>(size_) * stride_, 0);
    pivots_.resize(size_);
    each_entry(matrix, [&](Index row, Index column, double value) { at(row, column) = value; });
    LapackInt info = 0;
    lapack_factorise_band(&size_, &size_, &width_, &width_, band_.data(), &stride_, pivots_.data(), &info);
    int sign = info == 0 ? 1 : 0;
    for (LapackInt k = 0; k < size_; ++k) sign *= (pivots_[k] == k + 1) == (at(k, k) > 0) ? 1 : -1;
    return sign;
  }

  /// Works in place, in the matrix's own order.
  MACFD_OUTLINE void solve(std::span<double> x) {
    ordered_.resize(size_);
    for (Index k = 0; k < size_; ++k) ordered_[places_[k]] = x[k];
    const LapackInt one = 1;
    LapackInt info = 0;
    lapack_solve_band("N", &size_, &width_, &width_, &one, band_.data(), &stride_, pivots_.data(), ordered_.data(),
                      &size_, &info, 1);
    for (Index k = 0; k < size_; ++k) x[k] = ordered_[places_[k]];
  }

 private:
  template <class F>
  void each_entry(const CsrMatrix& matrix, const F& f) const {
    for (Index row = 0; row < size_; ++row) {
      for (Index k = matrix.row_starts()[row]; k < matrix.row_starts()[row + 1]; ++k)
        f(places_[row], places_[matrix.columns()[k]], matrix.values()[k]);
    }
  }

  double& at(Index row, Index column) { return band_[column * stride_ + Index{2} * width_ + row - column]; }

  std::vector<Index> places_;
  LapackInt size_;
  LapackInt width_ = 0;
  LapackInt stride_ = 0;
  std::vector<double> band_;
  std::vector<double> ordered_;
  std::vector<LapackInt> pivots_;
};

}  // namespace macfd::detail
