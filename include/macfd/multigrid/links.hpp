#pragma once

#include <macfd/operators/expression.hpp>

// The weights that a level's widths give a value's neighbours. All sides count as mirrors here; see
// WallRule::mirrored.

namespace macfd::detail {

/// One row of numbers along axis J, borrowed.
template <int Dim, int J>
struct AlongAxis : Leaf<Dim, Cell::axes, true, false> {
  AxisRows<float> row;
  float first;  ///< on a plain grid all are the same

  template <class C, class O>
  MACFD_INLINE Pack<typename C::Real> at(const C& cursor, [[maybe_unused]] O offset) const {
    if constexpr (C::plain) return cursor.constant(first);
    if constexpr (!C::plain) return cursor.template along<J>(row, 0, offset);
  }
};

/// The vector of the rows `row_along(j)`.
template <int Dim, class F>
auto along_axes(const F& row_along) {
  return per_axis<Dim>([&]<int J>(Axis<J>) {
    const AxisRows<float> row = row_along(J);
    return AlongAxis<Dim, J>{{}, row, *row.origin};
  });
}

enum class Weight {
  lower,  ///< of the neighbour below in a second difference
  upper,
  slope,  ///< of either in a first difference
};

/// Their table along one axis: the rows for cells, those for faces, and one of zeros.
class AxisLinks {
 public:
  AxisLinks() = default;

  MACFD_SETUP AxisLinks(const AxisCells& cells, Index first, Index count) : table_(7, cells.is_even() ? 0 : count) {
    for (const bool on_faces : {false, true}) {
      for (Index k = AxisTable<float>::first; k < table_.end(); ++k) {
        const double slope = 1 / cells.extent(first + k, on_faces);
        for (int side = 0; side < 2; ++side) {
          table_(3 * on_faces + side, k) =
              static_cast<float>(slope / cells.extent(first + k + side - on_faces, !on_faces));
        }
        table_(3 * on_faces + 2, k) = static_cast<float>(slope);
      }
    }
  }

  AxisRows<float> row(Weight which, bool on_faces) const { return table_.rows(3 * on_faces + static_cast<int>(which)); }
  AxisRows<float> zeros() const { return table_.rows(6); }

 private:
  AxisTable<float> table_;
};

}  // namespace macfd::detail
