#pragma once

#include <macfd/geometry/closed_surface.hpp>
#include <macfd/geometry/triangle_tree.hpp>

namespace macfd {

/// Where a surface goes in the box: a corner x comes to lie at scale · x + shift.
struct Placement {
  double scale = 1;
  Vector<3> shift{};
};

/// What a surface makes solid.
enum class SolidSide {
  inside,
  outside,  ///< the fluid is within it, as in a duct
  sheet,    ///< the surface alone, as a thin wall; it need not be closed
};

namespace detail {

/// The most memory that a triangle takes while its surface is made ready.
inline constexpr double bytes_per_triangle = 250;

/// A surface in its place. Along the axes that the grid lacks, all lines run through its middle.
template <int Dim>
class PlacedSurface {
 public:
  /// `name` stands for it in messages, and `notes` are what its reader has to say.
  MACFD_SETUP PlacedSurface(std::vector<Triangle> triangles, SolidSide solid, const Placement& place, std::string name,
                            Review notes)
      : solid_(solid), place_(place), name_(std::move(name)), notes_(std::move(notes)), tree_(mended(triangles)) {}

  bool contains(const Point<Dim>& x) const {
    return std::ranges::any_of(along(0, x),
                               [&](const Chord<Dim>& chord) { return chord.ends[0] <= x[0] && x[0] <= chord.ends[1]; });
  }

  std::vector<Chord<Dim>> chords(const GridLine<Dim>& line) const {
    std::vector<Chord<Dim>> within;
    for (Chord<Dim> chord : along(line.axis, line.through)) {
      const bool reaches_out = chord.ends[0] < line.samples.front() || chord.ends[1] > line.samples.back();
      chord.ends = {std::max(chord.ends[0], line.samples.front()), std::min(chord.ends[1], line.samples.back())};
      // Where a duct ends on a side of the box, it is open.
      const double least = solid_ == SolidSide::outside && reaches_out ? slack() : 0;
      if (chord.ends[1] - chord.ends[0] >= least) within.push_back(chord);
    }
    return within;
  }

  MACFD_SETUP void review(const Point<Dim>& low, const Point<Dim>& high, Review& review) const {
    std::vector<std::string> done = repairs_.done;
    std::vector<const Hole*> holes;
    for (const Hole& hole : repairs_.holes) {
      if (std::ranges::any_of(hole.lid, [&](const Triangle& t) { return enters(Bounds::of(t), low, high); }))
        holes.push_back(&hole);
    }
    if (!holes.empty()) {
      const Hole& largest = *std::ranges::max(holes, {}, &Hole::share);
      double share = 0;
      for (const Hole* hole : holes) share += hole->share;
      require(largest.share <= most_for_one_hole && share <= most_for_all_holes, name_,
              "the surface is not closed: ", largest.edges, " edges lack a second triangle, such as that from (",
              placed(largest.example[0]), ") to (", placed(largest.example[1]), "). Its holes have ", percent(share),
              " of its area; close them, or make it a sheet if it is a thin wall");
      done.push_back(message("holes closed: ", holes.size(), ", with ", percent(share),
                             " of its area and the largest at ", '(', placed(largest.example[0]), ')'));
    }
    if (holes.size() < repairs_.holes.size())
      done.push_back(message("holes closed outside the box: ", repairs_.holes.size() - holes.size()));
    if (!done.empty()) review.warnings.push_back(name_ + "the surface was mended; " + joined(done, "; "));
    for (const std::string& note : notes_.warnings) review.warnings.push_back(name_ + note);
    review.is_revised = review.is_revised || notes_.is_revised;
  }

 private:
  static constexpr double most_for_one_hole = 0.02;
  static constexpr double most_for_all_holes = 0.1;

  std::vector<Triangle> mended(std::vector<Triangle>& triangles) {
    require_positive("the scale of a surface", place_.scale);
    for (const double along : place_.shift)
      require(std::isfinite(along), "the shift of a surface must be finite, but has ", along);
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
    constexpr std::size_t worth_asking = 50'000;
    if (triangles.size() > worth_asking) {
      require_memory((bytes_per_triangle - sizeof(Triangle)) * static_cast<double>(triangles.size()),
                     message("a surface of ", triangles.size(), " triangles"));
    }
    if (solid_ != SolidSide::sheet) repairs_ = Mending::apply(triangles, bounds);
    require(!triangles.empty(), "the surface has no area");
    notes_.is_revised = notes_.is_revised || repairs_.changed() || bounds.is_far();
    const auto is_large = [](const Hole& hole) { return !(hole.share <= most_for_one_hole); };
    if (repairs_.was_two_sided && solid_ == SolidSide::inside && std::ranges::any_of(repairs_.holes, is_large)) {
      for (const Hole& hole : std::exchange(repairs_, {}).holes) triangles.resize(triangles.size() - hole.lid.size());
      solid_ = SolidSide::sheet;
      notes_.warnings.emplace_back("the surface is open and has two sides, and so is taken as a thin wall");
    }
    return std::move(triangles);
  }

  /// What the rounding of the file and of the placement may leave between a surface and a side.
  double slack() const { return 4 * place_.scale * tree_.bounds().rounding(); }

  double middle(int axis) const { return (double{tree_.bounds().low[axis]} + tree_.bounds().high[axis]) / 2; }
  double placed(double x, int axis) const { return place_.scale * x + place_.shift[axis]; }
  std::string placed(const Corner& x) const {
    return joined(std::array{placed(x[0], 0), placed(x[1], 1), placed(x[2], 2)}, ", ");
  }
  static std::string percent(double share) { return message(std::ceil(1e4 * share) / 100, '%'); }

  /// Whether a part of the surface reaches into the box between two corners.
  bool enters(const Bounds& part, const Point<Dim>& low, const Point<Dim>& high) const {
    bool all = true;
    for (int k = 0; k < Dim; ++k)
      all = all && placed(part.high[k], k) > low[k] + slack() && placed(part.low[k], k) < high[k] - slack();
    for (int k = Dim; k < 3; ++k) all = all && part.low[k] <= middle(k) && middle(k) <= part.high[k];
    return all;
  }

  std::vector<Chord<Dim>> along(int axis, const Point<Dim>& x) const {
    Point<3> through{middle(0), middle(1), middle(2)};
    for (int k = 0; k < Dim; ++k) through[k] = (x[k] - place_.shift[k]) / place_.scale;
    std::vector<Chord<Dim>> all;
    for (const Chord<3>& chord : solid_ == SolidSide::sheet    ? tree_.on(axis, through)
                                 : solid_ == SolidSide::inside ? tree_.inside(axis, through, repairs_.oriented)
                                                               : tree_.outside(axis, through, repairs_.oriented)) {
      all.emplace_back();
      for (int end = 0; end < 2; ++end) {
        all.back().ends[end] = placed(chord.ends[end], axis);
        double length = std::numeric_limits<double>::min();
        for (int k = 0; k < Dim; ++k) length = std::hypot(length, chord.normals[end][k]);
        for (int k = 0; k < Dim; ++k) all.back().normals[end][k] = chord.normals[end][k] / length;
      }
    }
    return all;
  }

  SolidSide solid_;
  Placement place_;
  std::string name_;
  Review notes_;
  Repairs repairs_;
  TriangleTree tree_;
};

template <int Dim>
Region<Dim> region_of(std::shared_ptr<const PlacedSurface<Dim>> surface) {
  return Region<Dim>({std::bind_front(&PlacedSurface<Dim>::contains, surface),
                      std::bind_front(&PlacedSurface<Dim>::chords, surface), &Cutting<Dim>::of,
                      std::bind_front(&PlacedSurface<Dim>::review, surface)});
}

}  // namespace detail

/// What a surface makes solid. In 2D it is the section half way between the surface's lowest and highest z, and in 1D
/// likewise in y. Small defects are mended, and a grid's `warnings` say so. A grid throws InvalidInput if its box holds
/// a large hole.
template <int Dim>
Region<Dim> region_from_surface(std::vector<Triangle> triangles, SolidSide solid, const Placement& place = {}) {
  return detail::region_of(
      std::make_shared<const detail::PlacedSurface<Dim>>(std::move(triangles), solid, place, "", detail::Review{}));
}

/// The same for the inside.
template <int Dim>
Region<Dim> region_inside(std::vector<Triangle> triangles, const Placement& place = {}) {
  return region_from_surface<Dim>(std::move(triangles), SolidSide::inside, place);
}

}  // namespace macfd
