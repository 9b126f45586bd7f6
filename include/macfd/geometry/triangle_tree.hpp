#pragma once

#include <macfd/geometry/box_tree.hpp>
#include <macfd/geometry/regions.hpp>

namespace macfd::detail {

/// Finds where a line along an axis crosses a surface. Each chord is longer by the rounding of the corners, so that a
/// face on the surface is solid, however a file has rounded that. Its normals have any length.
class TriangleTree {
 public:
  explicit TriangleTree(std::vector<Triangle> triangles) : tree_(std::move(triangles)) {}

  const Bounds& bounds() const { return tree_.bounds(); }

  /// The stretches that a closed surface winds round, so shells that overlap count as their union. Unless it is
  /// `oriented`, each crossing changes sides.
  std::vector<Chord<3>> inside(int axis, const Point<3>& through, bool oriented) const {
    std::vector<Chord<3>> found;
    int winding = 0;
    for (const Crossing& crossing : crossings(axis, through)) {
      if (winding == 0) set_end(found.emplace_back(), 0, crossing);
      winding = oriented ? winding + crossing.way : 1 - winding;
      if (winding == 0) set_end(found.back(), 1, crossing);
    }
    if (winding != 0) found.pop_back();
    return united(std::move(found));
  }

  /// All others. A line along the surface's very end counts as just within it, so that a duct may end on a side.
  std::vector<Chord<3>> outside(int axis, Point<3> through, bool oriented) const {
    const double margin = 2 * bounds().rounding();
    for (int k = 0; k < 3; ++k) {
      if (std::abs(through[k] - bounds().low[k]) < margin) through[k] = bounds().low[k] + margin;
      if (std::abs(through[k] - bounds().high[k]) < margin) through[k] = bounds().high[k] - margin;
    }
    Chord<3> whole{{-HUGE_VAL, HUGE_VAL}, {}};
    whole.normals[0][axis] = -1;
    whole.normals[1][axis] = 1;
    std::vector<Chord<3>> found = without({whole}, inside(axis, through, oriented), 0);
    for (Chord<3>& chord : found) chord.ends = {chord.ends[0] - margin, chord.ends[1] + margin};
    return united(std::move(found));
  }

  /// The crossings themselves.
  std::vector<Chord<3>> on(int axis, const Point<3>& through) const {
    std::vector<Chord<3>> found;
    for (const Crossing& crossing : crossings(axis, through)) {
      set_end(found.emplace_back(), 0, crossing);
      set_end(found.back(), 1, crossing);
    }
    return united(std::move(found));
  }

 private:
  struct Crossing {
    double along;
    int way;  ///< the sign of the normal's component along the line
    Vector<3> normal;
  };

  void set_end(Chord<3>& chord, int end, const Crossing& crossing) const {
    chord.ends[end] = crossing.along + (2 * end - 1) * bounds().rounding();
    for (int k = 0; k < 3; ++k) chord.normals[end][k] = (2 * end - 1) * crossing.way * crossing.normal[k];
  }

  /// Ascending.
  std::vector<Crossing> crossings(int axis, const Point<3>& x) const {
    const auto is_on_line = [&](const Bounds& box) {
      const auto spans = [&](int k) { return box.low[k] <= x[k] && x[k] <= box.high[k]; };
      return spans((axis + 1) % 3) && spans((axis + 2) % 3);
    };
    std::vector<Crossing> found;
    tree_.visit(is_on_line, [&](const Triangle& t) { cross(t, axis, x, found); });
    std::ranges::sort(found, {}, &Crossing::along);
    return found;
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
    Crossing crossing{t[0][axis], sides / 3, normal_of(t)};
    for (int k = 1; k < 3 && total != 0; ++k) crossing.along += areas[k] / total * (double{t[k][axis]} - t[0][axis]);
    found.push_back(crossing);
  }

  BoxTree<Triangle, &Bounds::of> tree_;
};

}  // namespace macfd::detail
