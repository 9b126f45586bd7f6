#pragma once

#include <macfd/core/error.hpp>
#include <macfd/core/types.hpp>

#include <algorithm>
#include <limits>
#include <span>
#include <vector>

namespace macfd::detail {

/// The cells along one axis of a whole grid. Beyond its ends they repeat if it is periodic, and else are mirrored.
struct AxisCells {
  Index count = 1;
  double origin = 0;
  double length = 1;
  bool wraps = false;
  std::vector<double> faces{};  ///< empty if all cells are equally wide

  /// From checked coordinates. Those that are even to within their rounding count as even.
  MACFD_SETUP static AxisCells between(const std::vector<double>& coordinates, bool wraps) {
    AxisCells cells{std::ssize(coordinates) - 1, coordinates.front(), coordinates.back() - coordinates.front(), wraps};
    const double rounding = 4 * std::numeric_limits<double>::epsilon() * (std::abs(cells.origin) + cells.length);
    for (Index k = 0; k <= cells.count && cells.is_even(); ++k) {
      if (std::abs(coordinates[k] - cells.face(k)) > std::min(rounding, 1e-6 * cells.mean_width()))
        cells.faces = coordinates;
    }
    return cells;
  }

  bool operator==(const AxisCells&) const = default;

  bool is_even() const { return faces.empty(); }
  double mean_width() const { return length / static_cast<double>(count); }

  /// The cell inside the box of which cell k is an image.
  Index folded(Index k) const {
    const Index period = wraps ? count : 2 * count;
    k = (k % period + period) % period;
    return k < count ? k : period - 1 - k;
  }

  double width(Index k) const {
    if (is_even()) return mean_width();
    const Index inside = k >= 0 && k < count ? k : folded(k);
    return faces[inside + 1] - faces[inside];
  }

  /// The lower face of cell k.
  double face(Index k) const {
    if (is_even()) return origin + static_cast<double>(k) * mean_width();
    double x = faces[std::clamp<Index>(k, 0, count)];
    for (; k < 0; ++k) x -= width(k);
    for (; k > count; --k) x += width(k - 1);
    return x;
  }

  double centre(Index k) const {
    return is_even() ? origin + (static_cast<double>(k) + 0.5) * mean_width() : face(k) + width(k) / 2;
  }

  double node(Index k, bool on_faces) const { return on_faces ? face(k) : centre(k); }

  /// The distance between the nodes of the other kind on either side of a node.
  double extent(Index k, bool on_faces) const { return on_faces ? (width(k - 1) + width(k)) / 2 : width(k); }

  /// The cell that holds x, or the nearest one.
  Index cell_at(double x) const {
    if (!is_even()) return std::upper_bound(faces.begin() + 1, faces.end() - 1, x) - faces.begin() - 1;
    return static_cast<Index>(std::clamp((x - origin) / mean_width(), 0.0, static_cast<double>(count - 1)));
  }

  MACFD_SETUP std::vector<double> all_faces() const {
    std::vector<double> all(count + 1);
    for (Index k = 0; k <= count; ++k) all[k] = k == count && is_even() ? origin + length : face(k);
    return all;
  }

  /// The least and the largest width.
  MACFD_SETUP std::array<double, 2> extremes() const {
    std::array range{width(0), width(0)};
    for (Index k = 1; k < std::ssize(faces) - 1; ++k)
      range = {std::min(range[0], width(k)), std::max(range[1], width(k))};
    return range;
  }
};

MACFD_SETUP inline void require_ascending(std::span<const double> faces, int axis) {
  const char name = axis_name(axis);
  require(faces.size() >= 2, "the faces along ", name, " need at least 2 coordinates, but have ", faces.size());
  for (std::size_t k = 0; k < faces.size(); ++k) {
    require(std::isfinite(faces[k]), "the faces along ", name, " must be finite, but number ", k, " is ", faces[k]);
    if (k == 0 || faces[k] > faces[k - 1]) continue;
    refuse({"the faces along ", name, " must ascend, but number ", k, " (", faces[k], ") ",
            faces[k] == faces[k - 1] ? "repeats" : "lies below", " number ", k - 1, " (", faces[k - 1], ")"});
  }
}

}  // namespace macfd::detail
