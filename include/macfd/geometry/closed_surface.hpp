#pragma once

#include <macfd/grid/box.hpp>

#include <algorithm>
#include <limits>
#include <numeric>
#include <vector>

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

  /// How far rounding to single precision may have moved a corner.
  double rounding() const {
    return std::numeric_limits<float>::epsilon() * double{std::max(-std::ranges::min(low), std::ranges::max(high))};
  }
};

/// How the edges of a surface pair up.
struct Seams {
  Index open = 0;                   ///< edges that an odd number of triangles have
  std::array<Corner, 2> example{};  ///< one of them
  std::vector<Corner> loose{};      ///< the ends of them all
  bool oriented = true;             ///< whether each edge is run along as often one way as the other
};

inline Seams seams_of(const std::vector<Triangle>& triangles) {
  struct FacetEdge {
    std::array<Corner, 2> ends;
    int way;
  };
  std::vector<FacetEdge> edges;
  edges.reserve(3 * triangles.size());
  for (const Triangle& corners : triangles) {
    for (int k = 0; k < 3; ++k) {
      const auto [low, high] = std::minmax(corners[k], corners[(k + 1) % 3]);
      if (low != high) edges.push_back({{low, high}, low == corners[k] ? 1 : -1});
    }
  }
  std::ranges::sort(edges, {}, &FacetEdge::ends);
  Seams seams;
  for (auto edge = edges.begin(); edge != edges.end();) {
    const std::array<Corner, 2> ends = edge->ends;
    int net = 0;
    for (; edge != edges.end() && edge->ends == ends; ++edge) net += edge->way;
    seams.oriented = seams.oriented && net == 0;
    if (net % 2 == 0) continue;
    if (seams.open++ == 0) seams.example = ends;
    seams.loose.insert(seams.loose.end(), ends.begin(), ends.end());
  }
  return seams;
}

/// Joins the loose corners that lie within `reach` of each other, as those of two patches that were rounded apart do.
inline void weld(std::vector<Triangle>& triangles, std::vector<Corner> loose, double reach) {
  std::ranges::sort(loose);
  loose.erase(std::unique(loose.begin(), loose.end()), loose.end());
  // Along a skew direction few corners are level with each other, even on a flat seam.
  const auto level = [&](std::size_t k) { return 0.5 * loose[k][0] + 0.3183 * loose[k][1] + 0.1817 * loose[k][2]; };
  std::vector<std::size_t> order(loose.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, level);
  std::vector<Corner> joined = loose;
  constexpr Index most_compared = 64;
  for (Index a = 0; a < std::ssize(order); ++a) {
    for (Index b = a - 1; b >= std::max<Index>(a - most_compared, 0) && level(order[a]) - level(order[b]) <= reach;
         --b) {
      const auto near = [&](float p, float q) { return std::abs(double{p} - q) <= reach; };
      if (std::ranges::equal(loose[order[a]], loose[order[b]], near)) joined[order[a]] = joined[order[b]];
    }
  }
  for (Triangle& corners : triangles) {
    for (Corner& corner : corners) {
      if (const auto found = std::ranges::lower_bound(loose, corner); found != loose.end() && *found == corner)
        corner = joined[found - loose.begin()];
    }
  }
}

/// Checks that a surface is closed, after mending what rounding has opened. Returns whether it is oriented.
inline bool close_surface(std::vector<Triangle>& triangles) {
  require(!triangles.empty() && std::ssize(triangles) <= most_triangles, "a surface needs from 1 to ", most_triangles,
          " triangles, but has ", triangles.size());
  Bounds bounds;
  for (std::size_t k = 0; k < triangles.size(); ++k) {
    for (const Corner& corner : triangles[k]) {
      if (!std::ranges::all_of(corner, [](float x) { return std::isfinite(x); }))
        refuse({"triangle ", k + 1, " has the corner (", joined(corner, ", "), "), which is not finite"});
      bounds.include(corner);
    }
  }
  Seams seams = seams_of(triangles);
  if (seams.open > 0) {
    constexpr double roundings = 100;  // a text file may have as few as six digits
    weld(triangles, std::move(seams.loose), roundings * bounds.rounding());
    seams = seams_of(triangles);
  }
  if (seams.open > 0) {
    refuse({"the surface is not closed: ", seams.open, " edges lack a second triangle, such as that from (",
            joined(seams.example[0], ", "), ") to (", joined(seams.example[1], ", "), ')'});
  }
  return seams.oriented;
}

}  // namespace detail
}  // namespace macfd
