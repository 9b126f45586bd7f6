#pragma once

#include <macfd/multigrid/turned_rows.hpp>
#include <macfd/operators/expression.hpp>

namespace macfd::detail {

/// In place of the unknown, it draws from an operator the weight of the neighbour `By` places along the chosen axis.
template <int Dim, int By>
struct Neighbour : Leaf<Dim, Cell::axes, true, false> {
  std::array<float, 3> chosen{};  ///< 1 for that axis

  template <class C, class O>
  MACFD_INLINE Pack<typename C::Real> at(const C& cursor, O /*offset*/) const {
    constexpr int axis = O::offset[0] != 0 ? 0 : O::offset[1] != 0 ? 1 : 2;
    return cursor.constant(O::offset[axis] == By ? chosen[axis] : 0);
  }
};

/// Solves the tridiagonal systems along all lines of one axis, many side by side. The axis is not periodic, and this
/// process holds all of it. Lines along x are turned first.
template <int Dim>
class LineSolver {
 public:
  using Values = Storage<Dim, float>;

  MACFD_SETUP LineSolver(const Grid<Dim>& grid, int axis)
      : lower(grid, {}), diagonal(grid, {}), upper(grid, {}), axis_(axis) {
    if (axis > 0) return;
    const Indices<Dim> extents = swept_extents(grid, ~0U);
    turned_size_ = round_up(extents[0], w) * TurnedRows::most;
    turned_.resize(4 * turned_size_ * row_bundles(extents));
  }

  /// The caller writes the diagonal and the weights of the two neighbours, and then calls `factorise`.
  Values lower;
  Values diagonal;
  Values upper;

  template <int By>
  Neighbour<Dim, By> neighbour() const {
    Neighbour<Dim, By> leaf;
    leaf.chosen[axis_] = 1;
    return leaf;
  }

  /// Folds in what lies beyond the two ends, and finds the pivots.
  MACFD_OUTLINE void factorise(const WallRule& rule) const {
    const std::array ends{end_of(rule, 0), end_of(rule, 1)};
    if (axis_ > 0) return each_bundle(rule, [&](const Bundle& lines, Index) { factorise(lines, ends); });
    each_turned_bundle(rule, [&](const Bundle& lines, const TurnedRows& rows, float*) {
      rows.read(lower.origin(), lines.lower);
      rows.read(diagonal.origin(), lines.diagonal);
      rows.read(upper.origin(), lines.upper);
      factorise(lines, ends);
    });
  }

  /// out = damping times the solution for `rhs`, plus `start` unless that is null. `spare` may be `rhs` itself.
  MACFD_OUTLINE void solve(const Values& rhs, const WallRule& rule, double damping, const Values* start,
                           const Values& spare, const Values& out) const {
    if (axis_ > 0) {
      return each_bundle(rule, [&](const Bundle& lines, Index first) {
        solve(lines, rhs.origin() + first, damping, start ? start->origin() + first : nullptr, spare.origin() + first,
              out.origin() + first);
      });
    }
    each_turned_bundle(rule, [&](const Bundle& lines, const TurnedRows& rows, float* values) {
      rows.read(rhs.origin(), values);
      solve(lines, values, damping, nullptr, values, values);
      rows.write(values, start ? start->origin() : nullptr, out.origin());
    });
  }

 private:
  using P = Pack<float>;
  static constexpr Index w = lanes<float>;
  static constexpr Index widest = 128;  ///< of a bundle, so that it stays in the cache for the way back

  /// `width` lines side by side, of `count` values that lie `stride` apart.
  struct Bundle {
    float* lower;
    float* diagonal;
    float* upper;
    Index width;
    Index stride;
    Index count;
  };

  /// The value beyond an end is `own` times the last plus `inner` times the one before. A last row that is not `kept`
  /// belongs to a value that is zero.
  struct End {
    float own = 0;
    float inner = 0;
    float kept = 1;
  };

  End end_of(const WallRule& rule, int side) const {
    const Grid<Dim>& grid = lower.grid();
    const bool open = grid.is_open(axis_, side);
    if (!is_staggered(rule.axes, axis_))
      return {.own = !rule.holds(axis_, side) ? 1.0F : open && !rule.mirrored ? 0.0F : -1.0F};
    if (grid.kind(axis_, side) == BoundaryKind::outflow) return {.inner = 1};
    return {.kept = side == 0 || open ? 0.0F : 1.0F};
  }

  MACFD_ALWAYS_INLINE static P load(const float* values, Index at) { return load_pack<float>(values + at); }

  /// The diagonal then holds the inverse pivots.
  MACFD_OUTLINE static void factorise(Bundle lines, const std::array<End, 2>& ends) {
    constexpr float firmer = 1 + 2e-6F;  // so that rounding leaves the last pivot of a singular line positive
    for (Index j = 0, row = 0; j < lines.count; ++j, row += lines.stride) {
      for (Index at = row; at < row + lines.width; at += w) {
        std::array links{load(lines.lower, at), load(lines.upper, at)};
        P pivot = load(lines.diagonal, at) * P(firmer);
        for (int side = 0; side < 2; ++side) {
          if (j != side * (lines.count - 1)) continue;
          pivot -= P(ends[side].own) * links[side];
          links[1 - side] = P(ends[side].kept) * links[1 - side] + P(ends[side].inner) * links[side];
          links[side] = P(0.0F);
          store_pack(lines.lower + at, links[0]);
        }
        const P inverse = P(1.0F) / (j > 0 ? pivot - links[0] * load(lines.upper, at - lines.stride) : pivot);
        store_pack(lines.diagonal + at, inverse);
        store_pack(lines.upper + at, links[1] * inverse);
      }
    }
  }

  MACFD_OUTLINE static void solve(Bundle lines, const float* rhs, double damping, const float* start, float* spare,
                                  float* out) {
    const P factor(static_cast<float>(damping));
    std::array<P, widest / w> carried;
    carried.fill(P(0.0F));
    const Index end = lines.count * lines.stride;
    for (Index row = 0; row < end; row += lines.stride) {
      for (Index k = 0, at = row; at < row + lines.width; ++k, at += w) {
        carried[k] = (load(rhs, at) + load(lines.lower, at) * carried[k]) * load(lines.diagonal, at);
        store_pack(spare + at, carried[k]);
      }
    }
    for (Index row = end - lines.stride; row >= 0; row -= lines.stride) {
      for (Index k = 0, at = row; at < row + lines.width; ++k, at += w) {
        carried[k] = load(spare, at) + load(lines.upper, at) * carried[k];
        store_pack(out + at, start ? load(start, at) + factor * carried[k] : factor * carried[k]);
      }
    }
  }

  /// Calls `f(bundle, its first offset)` for the lines along y or z, on all threads.
  template <class F>
  void each_bundle(const WallRule& rule, const F& f) const {
    const Indices<Dim> extents = swept_extents(lower.grid(), rule.axes);
    const Index along_x = divide_up(extents[0], widest);
    const Index each = round_up(divide_up(extents[0], along_x), w);
    const int other = Dim == 3 ? 3 - axis_ : 0;
    parallel_for(along_x * (Dim == 3 ? extents[other] : 1), lower.grid().box().size(), [&](Index number) {
      const Index x = number % along_x * each;
      const Index first = x + number / along_x * lower.strides()[other];
      f(Bundle{lower.origin() + first, diagonal.origin() + first, upper.origin() + first,
               std::min(each, extents[0] - x), lower.strides()[axis_], extents[axis_]},
        first);
    });
  }

  static constexpr int y = std::min(1, Dim - 1);

  static Index row_bundles(const Indices<Dim>& extents) {
    return divide_up(extents[y], TurnedRows::most) * (Dim == 3 ? extents[Dim - 1] : 1);
  }

  /// Calls `f(bundle, its rows, room for their values)` for the lines along x, on all threads.
  template <class F>
  void each_turned_bundle(const WallRule& rule, const F& f) const {
    const Indices<Dim> extents = swept_extents(lower.grid(), rule.axes);
    const Index along_y = divide_up(extents[y], TurnedRows::most);
    parallel_for(row_bundles(extents), lower.grid().box().size(), [&](Index number) {
      const Index row = number % along_y * TurnedRows::most;
      const TurnedRows rows{row * lower.strides()[y] + number / along_y * lower.strides()[Dim - 1], lower.strides()[y],
                            std::min(TurnedRows::most, extents[y] - row), extents[0]};
      const auto room = [&](Index k) { return &turned_[(4 * number + k) * turned_size_]; };
      f(Bundle{room(0), room(1), room(2), rows.rows, TurnedRows::most, rows.length}, rows, room(3));
    });
  }

  int axis_;
  Index turned_size_ = 0;
  mutable std::vector<float, xsimd::aligned_allocator<float, 64>>
      turned_;  ///< four arrays of that size for each bundle
};

}  // namespace macfd::detail
