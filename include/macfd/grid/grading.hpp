#pragma once

#include <macfd/core/error.hpp>
#include <macfd/core/types.hpp>

#include <algorithm>
#include <limits>
#include <vector>

// The usual ways to place the faces of a stretched axis, for GridOptions::faces.

namespace macfd {

/// Cells that shrink towards the ends of an axis.
struct WallGrading {
  Index cells = 0;
  double from = 0;
  double to = 1;
  double strength = 1.5;  ///< b in tanh(bs)/tanh(b); the widest cell is about cosh²(b) times the finest, so 0 is even
  bool lower = true;      ///< whether the cells shrink towards `from`
  bool upper = true;      ///< likewise for `to`
};

/// Even cells in a window, and cells that grow by a constant factor from there to the ends of the axis.
struct WindowGrading {
  double from = 0;
  double to = 1;
  std::array<double, 2> window{};
  double spacing = 0;   ///< in the window, at most
  double growth = 1.1;  ///< from one cell to the next, at most
  double max_spacing = std::numeric_limits<double>::infinity();
};

namespace detail {

inline void require_graded_range(double from, double to, double cells) {
  constexpr double most_cells = 1e9;
  require(std::isfinite(to - from) && from < to, "a graded axis needs from < to, but runs from ", from, " to ", to);
  require(cells >= 1 && cells <= most_cells, "a graded axis needs from 1 to ", most_cells, " cells, not ", cells);
}

/// Adds faces from the last one to `end`. The growth is lowered until a whole number of cells fits; if even no growth
/// is too much, all of them shrink.
MACFD_SETUP inline void grow_outward(std::vector<double>& faces, double end, double first, const WindowGrading& rule) {
  const double start = faces.back();
  const double room = std::abs(end - start);
  std::vector<double> reached{0};
  const auto width = [&](std::size_t cell, double growth) {
    return std::min(first * std::pow(growth, static_cast<double>(cell)), rule.max_spacing);
  };
  while (reached.back() < room * (1 - 1e-12)) reached.push_back(reached.back() + width(reached.size(), rule.growth));
  double low = 1;
  double high = rule.growth;
  for (int halvings = 0; halvings < 60; ++halvings) {
    const double growth = (low + high) / 2;
    for (std::size_t k = 1; k < reached.size(); ++k) reached[k] = reached[k - 1] + width(k, growth);
    (reached.back() < room ? low : high) = growth;
  }
  for (std::size_t k = 1; k < reached.size(); ++k)
    faces.push_back(k + 1 == reached.size() ? end : start + (end - start) * reached[k] / reached.back());
}

}  // namespace detail

/// The coordinates of the faces, as in `graded_to_walls({.cells = 64, .strength = 1.4})`.
MACFD_SETUP inline std::vector<double> graded_to_walls(const WallGrading& rule) {
  detail::require_graded_range(rule.from, rule.to, static_cast<double>(rule.cells));
  detail::require_non_negative("the strength of a grading", rule.strength);
  detail::require(rule.lower || rule.upper, "a grading towards walls needs the lower or the upper one");
  const double first = rule.lower ? -1 : 0;
  const double last = rule.upper ? 1 : 0;
  const auto bent = [&](double s) { return rule.strength > 1e-8 ? std::tanh(rule.strength * s) : s; };
  std::vector<double> faces(rule.cells + 1, rule.to);
  for (Index k = 0; k < rule.cells; ++k) {
    const double s = first + (last - first) * static_cast<double>(k) / static_cast<double>(rule.cells);
    faces[k] = rule.from + (rule.to - rule.from) * (bent(s) - bent(first)) / (bent(last) - bent(first));
  }
  return faces;
}

/// The coordinates of the faces, as in `graded_from_window({.to = 2.2, .window = {0.1, 0.3}, .spacing = 0.005})`.
MACFD_SETUP inline std::vector<double> graded_from_window(const WindowGrading& rule) {
  using namespace detail;
  const auto [low, high] = rule.window;
  require_positive("the spacing in a window", rule.spacing);
  require_graded_range(rule.from, rule.to, std::ceil((rule.to - rule.from) / rule.spacing));
  require(rule.from <= low && low < high && high <= rule.to, "the window from ", low, " to ", high,
          " must ascend, and lie between ", rule.from, " and ", rule.to);
  require(std::isfinite(rule.growth) && rule.growth >= 1, "the growth must be finite and at least 1, but is ",
          rule.growth);
  require(rule.max_spacing >= rule.spacing, "max_spacing must be at least the spacing ", rule.spacing, ", but is ",
          rule.max_spacing);
  const double cells = std::ceil((high - low) / rule.spacing * (1 - 1e-12));
  const double width = (high - low) / cells;
  std::vector<double> faces{low};
  grow_outward(faces, rule.from, width, rule);
  std::ranges::reverse(faces);
  for (Index k = 1; static_cast<double>(k) < cells; ++k) faces.push_back(low + static_cast<double>(k) * width);
  faces.push_back(high);
  grow_outward(faces, rule.to, width, rule);
  return faces;
}

}  // namespace macfd
