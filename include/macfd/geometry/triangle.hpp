#pragma once

#include <macfd/grid/box.hpp>

#include <algorithm>
#include <limits>

namespace macfd {

/// Three corners, in single precision as an STL file has them.
using Triangle = std::array<std::array<float, 3>, 3>;

/// The most triangles of one surface.
inline constexpr Index most_triangles = 50'000'000;

namespace detail {

using Corner = std::array<float, 3>;

/// The least box round some corners.
struct Bounds {
  Corner low = on_every_axis<float, 3>(std::numeric_limits<float>::infinity());
  Corner high = on_every_axis<float, 3>(-std::numeric_limits<float>::infinity());

  void include(const Corner& x) {
    for (int axis = 0; axis < 3; ++axis) {
      low[axis] = std::min(low[axis], x[axis]);
      high[axis] = std::max(high[axis], x[axis]);
    }
  }

  static Bounds of(const Triangle& triangle) {
    Bounds bounds;
    for (const Corner& corner : triangle) bounds.include(corner);
    return bounds;
  }

  /// Whether the other box comes this near along every axis.
  bool meets(const Bounds& other, double reach = 0) const {
    for (int axis = 0; axis < 3; ++axis) {
      if (other.low[axis] > high[axis] + reach || other.high[axis] < low[axis] - reach) return false;
    }
    return true;
  }

  bool holds(const Bounds& other) const {
    return std::ranges::equal(low, other.low, std::less_equal{}) &&
           std::ranges::equal(high, other.high, std::greater_equal{});
  }

  /// The longest side.
  double size() const {
    return std::max({double{high[0]} - low[0], double{high[1]} - low[1], double{high[2]} - low[2]});
  }

  /// Whether it lies so far from the origin, for its size, that single precision blurs its shape.
  bool is_far() const { return last_bit() > most_rounding * size(); }

  /// How far rounding may have moved a corner, but never more than a small part of the size.
  double rounding() const { return std::min(last_bit(), most_rounding * size()); }

 private:
  static constexpr double most_rounding = 1e-5;

  double last_bit() const {
    return std::numeric_limits<float>::epsilon() * double{std::max(-std::ranges::min(low), std::ranges::max(high))};
  }
};

inline Vector<3> from_to(const Corner& a, const Corner& b) {
  return {double{b[0]} - a[0], double{b[1]} - a[1], double{b[2]} - a[2]};
}

inline double inner(const Vector<3>& a, const Vector<3>& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

inline double apart(const Corner& a, const Corner& b) { return std::sqrt(inner(from_to(a, b), from_to(a, b))); }

/// ad − bc, with the right sign however the two cancel (Kahan's method).
inline double determinant(double a, double b, double c, double d) {
  const double product = b * c;
  return std::fma(a, d, -product) + std::fma(-b, c, product);
}

/// As long as twice the triangle's area.
inline Vector<3> normal_of(const Triangle& t) {
  const Vector<3> a = from_to(t[0], t[1]);
  const Vector<3> b = from_to(t[0], t[2]);
  return {determinant(a[1], a[2], b[1], b[2]), determinant(a[2], a[0], b[2], b[0]),
          determinant(a[0], a[1], b[0], b[1])};
}

inline double area_of(const Triangle& t) {
  const Vector<3> normal = normal_of(t);
  return std::sqrt(inner(normal, normal)) / 2;
}

}  // namespace detail
}  // namespace macfd
