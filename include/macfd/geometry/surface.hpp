#pragma once

#include <macfd/geometry/closed_surface.hpp>
#include <macfd/geometry/regions.hpp>

namespace macfd {

/// Where a surface goes in the box: a corner x comes to lie at scale · x + shift.
struct Placement {
  double scale = 1;
  Vector<3> shift{};
};

namespace detail {

/// A closed surface in a tree of boxes, which finds the triangles that a line along an axis crosses.
class TriangleTree {
 public:
  MACFD_SETUP explicit TriangleTree(std::vector<Triangle> triangles) : triangles_(std::move(triangles)) {
    oriented_ = close_surface(triangles_);
    build(0, 0, std::ssize(triangles_));
  }

  const Bounds& bounds() const { return boxes_[0]; }

  /// The stretches of the line that lie inside. Shells that overlap count as their union, unless the triangles disagree
  /// on which side is out: then each crossing changes sides.
  std::vector<Chord<3>> chords(int axis, const Point<3>& through) const {
    std::vector<Crossing> crossings;
    cross(0, 0, std::ssize(triangles_), axis, through, crossings);
    std::ranges::sort(crossings, {}, &Crossing::along);
    std::vector<Chord<3>> found;
    int winding = 0;
    for (Crossing& crossing : crossings) {
      const int end = winding == 0 ? 0 : 1;
      winding = oriented_ ? winding + crossing.way : 1 - winding;
      if (end == 1 && winding != 0) continue;
      if (end == 0) found.emplace_back();
      for (double& along : crossing.normal) along *= (2 * end - 1) * crossing.way;
      // So that a face on the surface is solid, however the file has rounded that.
      found.back().ends[end] = crossing.along + (2 * end - 1) * bounds().rounding();
      found.back().normals[end] = crossing.normal;
    }
    if (winding != 0) found.pop_back();
    return united(std::move(found));
  }

 private:
  static constexpr Index leaf_size = 8;

  struct Crossing {
    double along;
    int way;  ///< the sign of the normal's component along the line
    Vector<3> normal;
  };

  /// Node k has the children 2k + 1 and 2k + 2, each with half of its triangles.
  void build(std::size_t node, Index first, Index end) {  // NOLINT(misc-no-recursion): as deep as the tree
    Bounds box;
    Bounds centres;
    const auto centre = [](const Triangle& t, int axis) { return t[0][axis] / 4 + t[1][axis] / 4 + t[2][axis] / 4; };
    for (const Triangle& t : std::span(triangles_).subspan(first, end - first)) {
      for (const Corner& corner : t) box.include(corner);
      centres.include({centre(t, 0), centre(t, 1), centre(t, 2)});
    }
    if (boxes_.size() <= node) boxes_.resize(node + 1);
    boxes_[node] = box;
    if (end - first <= leaf_size) return;
    const int axis = std::ranges::max(std::array{0, 1, 2}, {}, [&](int k) { return centres.high[k] - centres.low[k]; });
    const Index middle = (first + end) / 2;
    const auto begin = triangles_.begin();
    std::ranges::nth_element(begin + first, begin + middle, begin + end, {},
                             [&](const Triangle& t) { return centre(t, axis); });
    build(2 * node + 1, first, middle);
    build(2 * node + 2, middle, end);
  }

  // NOLINTNEXTLINE(misc-no-recursion): as deep as the tree
  void cross(std::size_t node, Index first, Index end, int axis, const Point<3>& x,
             std::vector<Crossing>& found) const {
    for (int k = 0; k < 3; ++k) {
      if (k != axis && (x[k] < boxes_[node].low[k] || x[k] > boxes_[node].high[k])) return;
    }
    if (end - first > leaf_size) {
      cross(2 * node + 1, first, (first + end) / 2, axis, x, found);
      return cross(2 * node + 2, (first + end) / 2, end, axis, x, found);
    }
    for (Index k = first; k < end; ++k) cross(triangles_[k], axis, x, found);
  }

  /// ad − bc, with the right sign however the two cancel (Kahan's method).
  static double determinant(double a, double b, double c, double d) {
    const double product = b * c;
    return std::fma(a, d, -product) + std::fma(-b, c, product);
  }

  /// A line through an edge or a corner counts as moved aside by an infinitesimal, and so meets just one of the
  /// triangles there.
  static void cross(const Triangle& t, int axis, const Point<3>& x, std::vector<Crossing>& found) {
    const int u = (axis + 1) % 3;
    const int v = (axis + 2) % 3;
    std::array<double, 3> areas{};
    int sides = 0;
    for (int k = 0; k < 3; ++k) {
      const Corner& a = t[(k + 1) % 3];
      const Corner& b = t[(k + 2) % 3];
      areas[k] = determinant(a[u] - x[u], a[v] - x[v], b[u] - x[u], b[v] - x[v]);
      const double side = areas[k] != 0 ? areas[k] : a[v] != b[v] ? double{a[v]} - b[v] : double{b[u]} - a[u];
      sides += (side > 0) - (side < 0);
    }
    if (std::abs(sides) < 3) return;
    const double total = areas[0] + areas[1] + areas[2];
    Crossing crossing{t[0][axis], sides / 3, {}};
    for (int k = 1; k < 3 && total != 0; ++k) crossing.along += areas[k] / total * (double{t[k][axis]} - t[0][axis]);
    const auto edge = [&](int k, int along) { return double{t[k][along % 3]} - t[0][along % 3]; };
    for (int k = 0; k < 3; ++k)
      crossing.normal[k] = determinant(edge(1, k + 1), edge(1, k + 2), edge(2, k + 1), edge(2, k + 2));
    found.push_back(crossing);
  }

  std::vector<Triangle> triangles_;
  std::vector<Bounds> boxes_;
  bool oriented_ = false;
};

/// The chords of a placed surface. Along the axes that the grid lacks, the line runs through the surface's middle.
template <int Dim>
std::vector<Chord<Dim>> placed_chords(const TriangleTree& tree, const Placement& place, int axis, const Point<Dim>& x) {
  Point<3> through{};
  for (int k = 0; k < 3; ++k) through[k] = (double{tree.bounds().low[k]} + tree.bounds().high[k]) / 2;
  for (int k = 0; k < Dim; ++k) through[k] = (x[k] - place.shift[k]) / place.scale;
  std::vector<Chord<Dim>> placed;
  for (const Chord<3>& chord : tree.chords(axis, through)) {
    placed.emplace_back();
    for (int end = 0; end < 2; ++end) {
      placed.back().ends[end] = place.scale * chord.ends[end] + place.shift[axis];
      double length = std::numeric_limits<double>::min();
      for (int k = 0; k < Dim; ++k) length = std::hypot(length, chord.normals[end][k]);
      for (int k = 0; k < Dim; ++k) placed.back().normals[end][k] = chord.normals[end][k] / length;
    }
  }
  return placed;
}

}  // namespace detail

/// The inside of a closed surface. In 2D it is the section half way between the surface's lowest and highest z, and in
/// 1D likewise in y. Throws InvalidInput if the surface is not closed.
template <int Dim>
Region<Dim> region_inside(std::vector<Triangle> triangles, const Placement& place = {}) {
  using namespace detail;
  require_positive("the scale of a surface", place.scale);
  for (const double along : place.shift)
    require(std::isfinite(along), "the shift of a surface must be finite, but has ", along);
  const auto tree = std::make_shared<const TriangleTree>(std::move(triangles));
  const auto contains = [=](const Point<Dim>& x) {
    return std::ranges::any_of(placed_chords<Dim>(*tree, place, 0, x),
                               [&](const Chord<Dim>& chord) { return chord.ends[0] <= x[0] && x[0] <= chord.ends[1]; });
  };
  const auto chords = [=](const GridLine<Dim>& line) {
    std::vector<Chord<Dim>> within;
    for (Chord<Dim> chord : placed_chords<Dim>(*tree, place, line.axis, line.through)) {
      chord.ends = {std::max(chord.ends[0], line.samples.front()), std::min(chord.ends[1], line.samples.back())};
      if (chord.ends[0] <= chord.ends[1]) within.push_back(chord);
    }
    return within;
  };
  return Region<Dim>({contains, chords, &Cutting<Dim>::of});
}

}  // namespace macfd
