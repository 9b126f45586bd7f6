#pragma once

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

/// Solves the tridiagonal systems along all lines of one axis other than x, many side by side. The axis is not
/// periodic, and this process holds all of it.
template <int Dim>
class LineSolver {
 public:
  using Values = Storage<Dim, float>;

  MACFD_SETUP LineSolver(const Grid<Dim>& grid, int axis)
      : lower(grid, {}), diagonal(grid, {}), upper(grid, {}), axis_(axis) {}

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

  /// Folds in what lies beyond the two ends. The diagonal then holds the inverse pivots.
  MACFD_OUTLINE void factorise(const WallRule& rule) const {
    constexpr float firmer = 1 + 2e-6F;  // so that rounding leaves the last pivot of a singular line positive
    const std::array ends{end_of(rule, 0), end_of(rule, 1)};
    each_bundle(rule, [&](Index first, Index width, Index stride, Index count) {
      for (Index j = 0, row = first; j < count; ++j, row += stride) {
        for (Index at = row; at < row + width; at += w) {
          std::array links{load(lower, at), load(upper, at)};
          P pivot = load(diagonal, at) * P(firmer);
          for (int side = 0; side < 2; ++side) {
            if (j != side * (count - 1)) continue;
            pivot -= P(ends[side].own) * links[side];
            links[1 - side] = P(ends[side].kept) * links[1 - side] + P(ends[side].inner) * links[side];
            links[side] = P(0.0F);
            store_pack(lower.origin() + at, links[0]);
          }
          const P inverse = P(1.0F) / (j > 0 ? pivot - links[0] * load(upper, at - stride) : pivot);
          store_pack(diagonal.origin() + at, inverse);
          store_pack(upper.origin() + at, links[1] * inverse);
        }
      }
    });
  }

  /// out = damping times the solution for `rhs`, plus `start` unless that is null. `spare` may be `rhs` itself.
  MACFD_OUTLINE void solve(const Values& rhs, const WallRule& rule, double damping, const Values* start,
                           const Values& spare, const Values& out) const {
    const P factor(static_cast<float>(damping));
    each_bundle(rule, [&](Index first, Index width, Index stride, Index count) {
      std::array<P, bundle / w> carried;
      carried.fill(P(0.0F));
      const Index end = first + count * stride;
      for (Index row = first; row < end; row += stride) {
        for (Index k = 0, at = row; at < row + width; ++k, at += w) {
          carried[k] = (load(rhs, at) + load(lower, at) * carried[k]) * load(diagonal, at);
          store_pack(spare.origin() + at, carried[k]);
        }
      }
      for (Index row = end - stride; row >= first; row -= stride) {
        for (Index k = 0, at = row; at < row + width; ++k, at += w) {
          carried[k] = load(spare, at) + load(upper, at) * carried[k];
          store_pack(out.origin() + at, start ? load(*start, at) + factor * carried[k] : factor * carried[k]);
        }
      }
    });
  }

 private:
  using P = Pack<float>;
  static constexpr Index w = lanes<float>;
  static constexpr Index bundle = 128;  ///< lines side by side, which stay in the cache for the way back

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

  MACFD_ALWAYS_INLINE static P load(const Values& values, Index at) { return load_pack<float>(values.origin() + at); }

  /// Calls `f(first offset, lines, stride along them, their length)`, on all threads.
  template <class F>
  void each_bundle(const WallRule& rule, const F& f) const {
    const Indices<Dim> extents = swept_extents(lower.grid(), rule.axes);
    const Index along_x = divide_up(extents[0], bundle);
    const Index each = round_up(divide_up(extents[0], along_x), w);
    const int other = Dim == 3 ? 3 - axis_ : 0;
    parallel_for(along_x * (Dim == 3 ? extents[other] : 1), lower.grid().box().size(), [&](Index number) {
      const Index x = number % along_x * each;
      f(x + number / along_x * lower.strides()[other], std::min(each, extents[0] - x), lower.strides()[axis_],
        extents[axis_]);
    });
  }

  int axis_;
};

}  // namespace macfd::detail
