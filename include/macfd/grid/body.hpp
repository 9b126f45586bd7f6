#pragma once

#include <macfd/grid/solid.hpp>

#include <span>
#include <string>

namespace macfd {

template <int Dim>
requires Dimension<Dim>
class Grid;

namespace detail {

/// A stretch of a line that lies in a region, ends included, with the outward unit normals there.
template <int Dim>
struct Chord {
  std::array<double, 2> ends;
  std::array<Vector<Dim>, 2> normals;
};

/// A line along an axis. Only the part between the first and the last sample matters.
template <int Dim>
struct GridLine {
  int axis;
  Point<Dim> through;
  std::span<const double> samples;  ///< ascending; a function is looked at there first
};

/// What is to be said of a region in one box.
struct Review {
  std::vector<std::string> warnings{};
  /// Whether the releases that write checkpoints up to version 4 placed it otherwise, and wrongly. The fingerprint in
  /// such a file then says nothing about it.
  bool is_revised = false;
};

/// What is behind a Region. Its functions are called from several threads at once.
template <int Dim>
struct Form {
  std::function<bool(const Point<Dim>&)> contains;
  std::function<std::vector<Chord<Dim>>(const GridLine<Dim>&)> chords;  ///< ascending and disjoint
  /// Finds what a grid's bodies make of it. Through this, only a program with a region compiles that.
  std::shared_ptr<const Solid<Dim>> (*cut)(const Grid<Dim>&);
  /// Adds to the review for the box between two corners, or throws InvalidInput if the region will not do there.
  std::function<void(const Point<Dim>&, const Point<Dim>&, Review&)> review = [](auto&&...) {};
};

}  // namespace detail

/// A part of space, its surface included. <macfd/geometry/regions.hpp> makes and combines them. It is cheap to copy.
template <int Dim>
class Region {
 public:
  explicit Region(detail::Form<Dim> form) : form_(std::make_shared<const detail::Form<Dim>>(std::move(form))) {}

  bool contains(const Point<Dim>& x) const { return form_->contains(x); }

  /// For the library's own use.
  const detail::Form<Dim>& form() const { return *form_; }

 private:
  std::shared_ptr<const detail::Form<Dim>> form_;
};

/// A solid at rest, to which the fluid sticks.
template <int Dim>
struct Body {
  Region<Dim> region;
  std::string name;  ///< for messages and files; by default body_1, body_2 and so on
  Point<Dim> pivot;  ///< about which its torque is taken

  Body(Region<Dim> where, std::string label = {}, Point<Dim> about = {})  // NOLINT(google-explicit-constructor)
      : region(std::move(where)), name(std::move(label)), pivot(about) {}
};

}  // namespace macfd
