#pragma once

#include <macfd/field/storage.hpp>
#include <macfd/field/tiling.hpp>
#include <macfd/multigrid/row_sum.hpp>
#include <macfd/operators/stage.hpp>

// Transfers between any two grids on one box, where a coarse cell spans at most two fine ones along each axis. Tables
// say where each value reads, so they serve stretched axes, and the faces of open sides.

namespace macfd::detail {

/// Along one axis, value i is Σ weights[t][i] · source[first[i] + t].
template <std::size_t Taps>
struct Resampling {
  bool identity = true;
  std::vector<Index> first;
  std::vector<std::int32_t> offsets;  ///< `first`, less that of the pack's first lane
  std::array<std::vector<float>, Taps> weights;

  void add(Index from, const std::array<double, Taps>& taps) {
    identity = false;
    first.push_back(from);
    offsets.push_back(static_cast<std::int32_t>(from - first[(first.size() - 1) / lanes<float> * lanes<float>]));
    for (std::size_t t = 0; t < Taps; ++t) weights[t].push_back(static_cast<float>(taps[t]));
  }

  void pad() {
    while (first.size() % row_unit != 0) add(first.back(), {});
  }
};

/// The mean over each coarse volume. Next to a side in `held`, a residual acts in proportion to its distance from the
/// side, so the weights keep that moment.
template <int Dim>
MACFD_SETUP Resampling<3> restriction_along(const Grid<Dim>& fine, const Grid<Dim>& coarse, int axis, bool on_faces,
                                            unsigned held) {
  const AxisCells& from = fine.along(axis);
  const AxisCells& to = coarse.along(axis);
  const auto start = [&](const AxisCells& cells, Index k) { return cells.node(k - on_faces, !on_faces); };
  Resampling<3> map;
  const Index end = coarse.box().first[axis] + swept_extents(coarse, on_faces ? ~0U : 0)[axis];
  for (Index c = coarse.box().first[axis]; from.count != to.count && c < end; ++c) {
    const double low = start(to, c);
    const double high = start(to, c + 1);
    Index k = from.cell_at(low) - 2;
    while (start(from, k + 1) <= low + 1e-4 * from.extent(k, on_faces)) ++k;
    std::array<double, 3> taps{};
    for (int t = 0; t < 3; ++t) {
      const double overlap = std::min(high, start(from, k + t + 1)) - std::max(low, start(from, k + t));
      taps[t] = overlap > 1e-4 * from.extent(k + t, on_faces) ? overlap / (high - low) : 0;
      if (c == 0 && (held & 1U) != 0) taps[t] *= 2 * (from.centre(k + t) - low) / (high - low);
      if (c + 1 == to.count && (held & 2U) != 0) taps[t] *= 2 * (high - from.centre(k + t)) / (high - low);
    }
    // No tap may lie beyond the halo that is filled, whatever its weight.
    const int unused = taps[2] != 0 || c + 1 < end ? 0 : 1;
    std::rotate(taps.begin(), taps.end() - unused, taps.end());
    map.add(k - unused - fine.box().first[axis], taps);
  }
  map.pad();
  return map;
}

/// Linear interpolation.
template <int Dim>
MACFD_SETUP Resampling<2> prolongation_along(const Grid<Dim>& fine, const Grid<Dim>& coarse, int axis, bool on_faces) {
  const AxisCells& from = coarse.along(axis);
  const AxisCells& to = fine.along(axis);
  Resampling<2> map;
  const Index end = fine.box().first[axis] + swept_extents(fine, on_faces ? ~0U : 0)[axis];
  for (Index i = fine.box().first[axis]; from.count != to.count && i < end; ++i) {
    const double x = to.node(i, on_faces);
    Index k = from.cell_at(x + 1e-4 * to.width(i));
    k -= !on_faces && x + 1e-4 * to.width(i) < from.centre(k);
    const double upper = (x - from.node(k, on_faces)) / from.extent(k + !on_faces, !on_faces);
    map.add(k - coarse.box().first[axis], {1 - upper, upper});
  }
  map.pad();
  return map;
}

template <int Dim>
class UnevenTransfer {
 public:
  using Values = Storage<Dim, float>;

  MACFD_SETUP UnevenTransfer(const Grid<Dim>& fine, const Grid<Dim>& coarse) {
    for (int axis = 0; axis < Dim; ++axis) {
      for (unsigned kind = 0; kind <= on_faces; ++kind)
        down_[axis][kind] = restriction_along(fine, coarse, axis, kind == on_faces, kind % on_faces);
      for (const bool faces : {false, true}) up_[axis][faces] = prolongation_along(fine, coarse, axis, faces);
    }
  }

  /// coarse = the mean of fine. The caller fills the halos, here and below.
  void restrict_to(const Values& coarse, const Values& fine, const WallRule& rule) const {
    PerAxis<const Resampling<3>*, Dim> maps{};
    for (int axis = 0; axis < Dim; ++axis)
      maps[axis] = &down_[axis][is_staggered(rule.axes, axis) ? on_faces : (rule.held >> (2 * axis)) % on_faces];
    resample<false>(coarse, fine, rule.axes, maps);
  }

  /// fine += the linear interpolation of coarse.
  void prolong_onto(const Values& fine, const Values& coarse, const WallRule& rule) const {
    PerAxis<const Resampling<2>*, Dim> maps{};
    for (int axis = 0; axis < Dim; ++axis) maps[axis] = &up_[axis][is_staggered(rule.axes, axis)];
    resample<true>(fine, coarse, rule.axes, maps);
  }

 private:
  static constexpr Index w = lanes<float>;
  static constexpr unsigned on_faces = 4;

  template <bool Adds, std::size_t Taps>
  MACFD_OUTLINE static void resample(const Values& to, const Values& from, unsigned axes,
                                     const PerAxis<const Resampling<Taps>*, Dim>& maps) {
    constexpr Index stretch = 1024;  // of a row, whose sum over the other axes stays in the cache
    const Indices<Dim> extents = swept_extents(to.grid(), axes);
    const Resampling<Taps>& x = *maps[0];
    for_each_whole_row<Dim>(extents, [&](const Indices<Dim>& index) {
      float* const out = &to[index];
      RowSum<Dim> rows(from.origin());
      for (int axis = 1; axis < Dim; ++axis) {
        if (maps[axis]->identity)
          rows.move(index[axis] * from.strides()[axis]);
        else
          rows.spread(from.strides()[axis], maps[axis]->first[index[axis]], maps[axis]->weights, index[axis]);
      }
      const auto put = [out](Index i, const Pack<float>& value) {
        store_pack(out + i, Adds ? load_pack<float>(out + i) + value : value);
      };
      if (x.identity) {
        for (Index i = 0; i < extents[0]; i += w) put(i, rows.template at<0>(i)[0]);
        return;
      }
      auto* const summed = static_cast<float*>(thread_scratch());
      for (Index begin = 0; begin < extents[0]; begin += stretch) {
        const Index end = std::min(begin + stretch, extents[0]);
        const Index source = x.first[begin];
        const Index length = x.first[end - 1] + Index{Taps} - source;
        for (Index i = 0; i < length; i += w) store_pack(summed + i, rows.template at<0>(source + i)[0]);
        for (Index i = begin; i < end; i += w) {
          Pack<float> sum(0.0F);
          for (std::size_t t = 0; t < Taps; ++t)
            sum += load_pack<float>(&x.weights[t][i]) * gather_near(summed + (x.first[i] - source) + t, &x.offsets[i]);
          put(i, sum);
        }
      }
    });
  }

  PerAxis<std::array<Resampling<3>, on_faces + 1>, Dim> down_;  ///< in cells for each set of held sides, then on faces
  PerAxis<std::array<Resampling<2>, 2>, Dim> up_;
};

}  // namespace macfd::detail
