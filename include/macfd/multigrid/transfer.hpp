#pragma once

#include <macfd/field/halo.hpp>
#include <macfd/field/tiling.hpp>
#include <macfd/multigrid/row_sum.hpp>

#include <vector>

// Transfers between a uniform, closed grid and one with half as many cells, rounded up, along some of its axes.
//
// Both grids are uniform on the same box, so along an odd axis their cells do not nest: they drift apart by one fine
// cell over its length. The stencils stay fixed and only their weights vary, so a prime size costs no more than
// another.

namespace macfd::detail {

/// The lanes First, First + 2, ... of two packs in a row.
template <int First, Floating T>
MACFD_ALWAYS_INLINE Pack<T> every_other_lane(const Pack<T>& low, const Pack<T>& high) {
  return shuffle_lanes(low, high, [](int lane) { return 2 * lane + First; });
}

/// The weights along one axis, for values in cells or on faces.
struct AxisTransfer {
  bool halves = false;
  bool nests = false;  ///< whether the first two weights of `mean` are zero throughout
  Index shift = 0;     ///< coarse index c lies at fine index 2c + shift

  /// Restriction takes the mean over the coarse cell: mean[t][c] weighs fine index 2c + shift + t − 2.
  std::array<std::vector<float>, 4> mean;
  /// Prolongation is linear: linear[p][t][c] weighs coarse index c + t − 1 in fine index 2c + shift + p.
  std::array<std::array<std::vector<float>, 3>, 2> linear;

  AxisTransfer() = default;

  template <int Dim>
  MACFD_SETUP AxisTransfer(const Grid<Dim>& fine, const Grid<Dim>& coarse, int axis, bool on_faces)
      : halves(fine.cells()[axis] != coarse.cells()[axis]),
        nests(!on_faces && fine.cells()[axis] % 2 == 0),
        shift(2 * coarse.box().first[axis] - fine.box().first[axis]) {
    if (!halves) return;
    const double ratio = static_cast<double>(fine.cells()[axis]) / static_cast<double>(coarse.cells()[axis]);
    const double centre = on_faces ? 0 : 0.5;
    for (Index local = 0; local < round_up(coarse.box().count[axis] + 1, row_unit); ++local) {
      const auto c = static_cast<double>(coarse.box().first[axis] + local);
      for (int t = 0; t < 4; ++t) {
        const double from_centre = 2 * c + t - 2 + centre - (c + centre) * ratio;
        const double overlap = std::min(from_centre + 0.5, ratio / 2) - std::max(from_centre - 0.5, -ratio / 2);
        mean[t].push_back(static_cast<float>(std::max(overlap, 0.0) / ratio));
      }
      for (int k = 0; k < 6; ++k) {
        const int p = k / 3;
        const int t = k % 3;
        const double distance = (2 * c + p + centre) / ratio - (c + t - 1 + centre);
        linear[p][t].push_back(static_cast<float>(std::max(1 - std::abs(distance), 0.0)));
      }
    }
  }

  /// The weights for values in cells that vanish on the walls whose bits are set in `sides`. A residual next to such a
  /// wall acts in proportion to its distance from it, so restriction keeps that moment.
  template <int Dim>
  MACFD_SETUP AxisTransfer held(const Grid<Dim>& fine, const Grid<Dim>& coarse, int axis, unsigned sides) const {
    AxisTransfer result = *this;
    for (int side = 0; halves && side < 2; ++side) {
      if (!coarse.touches_side(axis, side) || (sides & side_bit(0, side)) == 0) continue;
      const Index c = side * (coarse.box().count[axis] - 1);
      for (int t = 0; t < 4; ++t) {
        const Index index = 2 * (coarse.box().first[axis] + c) + t - 2;
        const double distance =
            std::abs(static_cast<double>(index - side * fine.cells()[axis]) + 0.5) * fine.spacing(axis);
        result.mean[t][c] *= static_cast<float>(2 * distance / coarse.spacing(axis));
      }
    }
    return result;
  }
};

template <int Dim>
class Transfer {
 public:
  using Values = Storage<Dim, float>;

  MACFD_SETUP Transfer(const Grid<Dim>& fine, const Grid<Dim>& coarse) {
    for (int axis = 0; axis < Dim; ++axis) {
      const AxisTransfer cells(fine, coarse, axis, false);
      for (unsigned sides = 0; sides < on_faces; ++sides) axes_[axis][sides] = cells.held(fine, coarse, axis, sides);
      axes_[axis][on_faces] = AxisTransfer(fine, coarse, axis, true);
    }
  }

  /// coarse = the mean of fine. The caller fills the halos, here and below.
  void restrict_to(const Values& coarse, const Values& fine, const WallRule& rule) const {
    const AxisTransfer& x = along(0, rule);
    const Index count = coarse.grid().box().count[0];
    for_each_whole_row<Dim>(coarse.grid().extents(), [&](const Indices<Dim>& index) {
      float* const out = &coarse[index];
      RowSum<Dim> rows(fine.origin());
      for (int axis = 1; axis < Dim; ++axis) {
        const AxisTransfer& a = along(axis, rule);
        if (a.halves)
          rows.spread(fine.strides()[axis], 2 * index[axis] + a.shift - 2, a.mean, index[axis]);
        else
          rows.move(index[axis] * fine.strides()[axis]);
      }
      for (Index c = 0; c < count; c += w) {
        if (!x.halves) {
          store_pack(out + c, rows.template at<0>(c)[0]);
          continue;
        }
        if (x.nests) {
          const auto f = rows.template at<0, w>(2 * c + x.shift);
          store_pack(out + c, weight(x.mean[2], c) * every_other_lane<0>(f[0], f[1]) +
                                  weight(x.mean[3], c) * every_other_lane<1>(f[0], f[1]));
          continue;
        }
        const auto f = rows.template at<-2, w - 2, 0, w>(2 * c + x.shift);
        store_pack(out + c, weight(x.mean[0], c) * every_other_lane<0>(f[0], f[1]) +
                                weight(x.mean[1], c) * every_other_lane<1>(f[0], f[1]) +
                                (weight(x.mean[2], c) * every_other_lane<0>(f[2], f[3]) +
                                 weight(x.mean[3], c) * every_other_lane<1>(f[2], f[3])));
      }
    });
  }

  /// fine += the linear interpolation of coarse.
  void prolong_onto(const Values& fine, const Values& coarse, const WallRule& rule) const {
    const AxisTransfer& x = along(0, rule);
    const Index count = fine.grid().box().count[0];
    for_each_whole_row<Dim>(fine.grid().extents(), [&](const Indices<Dim>& index) {
      float* const out = &fine[index];
      RowSum<Dim> rows(coarse.origin());
      for (int axis = 1; axis < Dim; ++axis) {
        const AxisTransfer& a = along(axis, rule);
        const Index i = index[axis] - a.shift;
        if (a.halves)
          rows.spread(coarse.strides()[axis], i / 2 - 1, a.linear[i % 2], i / 2);
        else
          rows.move(index[axis] * coarse.strides()[axis]);
      }
      const auto add = [out](Index i, const Pack<float>& value) {
        store_pack(out + i, load_pack<float>(out + i) + value);
      };
      if (!x.halves) {
        for (Index i = 0; i < count; i += w) add(i, rows.template at<0>(i)[0]);
        return;
      }
      for (Index c = 0, i = x.shift; i < count; c += w, i += 2 * w) {
        const auto f = rows.template at<-1, 0, 1>(c);
        const Pack<float> even =
            weight(x.linear[0][0], c) * f[0] + weight(x.linear[0][1], c) * f[1] + weight(x.linear[0][2], c) * f[2];
        const Pack<float> odd = weight(x.linear[1][1], c) * f[1] + weight(x.linear[1][2], c) * f[2];
        add(i, interleaved<0>(even, odd));
        if (i + w < count) add(i + w, interleaved<1>(even, odd));
      }
    });
  }

 private:
  static constexpr Index w = lanes<float>;
  static constexpr unsigned on_faces = 4;

  const AxisTransfer& along(int axis, const WallRule& rule) const {
    return axes_[axis][is_staggered(rule.axes, axis) ? on_faces : (rule.held >> (2 * axis)) % on_faces];
  }

  MACFD_ALWAYS_INLINE static Pack<float> weight(const std::vector<float>& weights, Index c) {
    return load_pack<float>(weights.data() + c);
  }

  std::array<std::array<AxisTransfer, on_faces + 1>, Dim>
      axes_;  ///< in cells for each set of held sides, then on faces
};

}  // namespace macfd::detail
