#pragma once

#include <macfd/grid/axis_cells.hpp>
#include <macfd/grid/boundary.hpp>

// What the operators read of one axis: a number for each cell and each face, the halo included.
//
// Beyond a wall lie the mirror images of the cells. Beyond an open side lies a cell of no width, which holds the values
// on the side. The face there so has half a cell of its own, and needs no formula of its own.

namespace macfd::detail {

enum class Measure {
  width,    ///< of a cell, or between the centres on either side of a face
  inverse,  ///< of that, or 0
  inside,   ///< the same, but 0 on an open side
  share,    ///< the width over the axis's mean
  lower,    ///< the weight of the neighbour below in an average, by volume
  upper,    ///< and of that above
  central,  ///< the weight of the neighbour above in the value that a centred flux carries
  open,     ///< 1 on an open side and beyond, and else 0
  outward,  ///< on an outflow and beyond, the direction out of the box; else 0
  unknown,  ///< 0 on an inflow and beyond any open side, and else 1
};
inline constexpr Index measure_count = static_cast<Index>(Measure::unknown) + 1;

/// Rows of numbers along an axis, borrowed. Rows that are constant are stored for one pack only.
template <Floating T>
struct AxisRows {
  /// Loops run this far beyond a box, at most.
  static constexpr Index margin = 32;

  const T* origin = nullptr;  ///< index 0 of the first row
  Index stride = 0;
  Index mask = 0;  ///< 0 if the rows are constant, and else all ones

  MACFD_INLINE const T* at(Index row, Index index) const { return origin + row * stride + (index & mask); }
};

/// The owner of such rows.
template <Floating T>
class AxisTable {
 public:
  AxisTable() = default;

  /// For the indices around those below `count`; a count of 0 makes the rows constant.
  AxisTable(Index rows, Index count)
      : stride_(round_up(count, margin) + 2 * margin), mask_(count > 0 ? -1 : 0), values_(rows * stride_) {}

  /// The indices that are stored run from `first` to before `end()`.
  static constexpr Index first = -AxisRows<T>::margin;
  Index end() const { return stride_ - margin; }

  T& operator()(Index row, Index index) { return values_[row * stride_ + margin + index]; }
  AxisRows<T> rows(Index first_row = 0) const {
    return {values_.data() + first_row * stride_ + margin, stride_, mask_};
  }

 private:
  static constexpr Index margin = AxisRows<T>::margin;

  Index stride_ = 0;
  Index mask_ = 0;
  std::vector<T> values_;
};

constexpr Index row_of(Measure what, bool on_faces) { return static_cast<Index>(what) + on_faces * measure_count; }

/// The measures at index k of the whole axis, in the order of their declaration.
inline std::array<double, measure_count> measures_at(const AxisCells& cells, const std::array<BoundaryKind, 2>& sides,
                                                     Index k, bool on_faces) {
  const int side = k >= cells.count ? 1 : 0;
  const Index beyond = side == 1 ? k - cells.count : on_faces ? -k : -k - 1;  // 0 for the side's own face or cell
  const bool leaves = sides[side] == BoundaryKind::outflow;
  if (beyond < 0 || (!leaves && sides[side] != BoundaryKind::inflow)) {
    const double width = cells.extent(k, on_faces);
    const double upper = on_faces ? cells.width(k) / (2 * width) : 0.5;
    return {width, 1 / width, 1 / width, width / cells.mean_width(), 1 - upper, upper, 0.5, 0, 0, 1};
  }
  const bool is_side = on_faces && beyond == 0;
  const double width = is_side ? cells.width(k - side) / 2 : 0;
  const double up = side;
  return {width,  is_side ? 1 / width : 0, 0, width / cells.mean_width(), up,
          1 - up, on_faces ? up : 1 - up,  1, leaves ? 2 * up - 1 : 0,    is_side && leaves ? 1.0 : 0.0};
}

/// The measures for the `count` cells from `first` on, in both precisions.
struct AxisMetric {
  AxisMetric() = default;

  MACFD_SETUP AxisMetric(const AxisCells& cells, const std::array<BoundaryKind, 2>& sides, Index first, Index count) {
    const bool varies = !cells.is_even() || std::ranges::max(sides) >= BoundaryKind::inflow;
    full = {2 * measure_count, varies ? count : 0};
    rounded = {2 * measure_count, varies ? count : 0};
    for (const bool on_faces : {false, true}) {
      for (Index k = AxisTable<double>::first; k < full.end(); ++k) {
        Index row = row_of(Measure::width, on_faces);
        for (const double value : measures_at(cells, sides, first + k, on_faces))
          full(row, k) = value, rounded(row++, k) = static_cast<float>(value);
      }
    }
  }

  template <Floating T>
  AxisRows<T> rows() const {
    if constexpr (std::same_as<T, float>) return rounded.rows();
    if constexpr (std::same_as<T, double>) return full.rows();
  }

  AxisTable<double> full;
  AxisTable<float> rounded;
};

}  // namespace macfd::detail
