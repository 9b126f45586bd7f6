#pragma once

#include <macfd/grid/box.hpp>

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

namespace macfd::detail {

/// What the bodies make of one process's box: all that a step needs of them. <macfd/geometry/cutting.hpp> finds it.
template <int Dim>
struct Solid {
  /// Neighbours along x.
  struct Run {
    Indices<Dim> first;
    Index offset;  ///< of the first in a field's storage
    Index count;
    int body;
  };

  /// A face beside a body. The Laplacian there loses `drag` times the value, which moves the zero on to the surface.
  struct Link {
    Indices<Dim> index;
    double drag;
    int body;
    int side = -1;         ///< 2 · axis + side, if the body lies between the face and that side of the box
    double side_drag = 0;  ///< what that side then adds by holding the fluid itself, which counts for the body
  };

  /// The mark of a solid face. That of any other is the sum of its links' drags, in the unit below.
  static constexpr float solid_mark = -1e-30F;

  PerAxis<std::vector<Run>, Dim> faces{};   ///< the solid ones of each component
  PerAxis<std::vector<Link>, Dim> links{};  ///< likewise
  std::vector<Run> sealed{};                ///< the cells that have no face to the fluid
  std::vector<Run> covered{};               ///< the cells that pictures show as solid
  std::vector<Run> fluid{};                 ///< the cells that are not sealed; `body` is their compartment
  std::vector<bool> is_open{};              ///< for each compartment of the whole grid, whether it has an open side
  bool divides = false;                     ///< whether the whole grid has sealed cells, or several compartments
  std::vector<double> shielded{};  ///< each `piece_of_side` that has a velocity, but is behind a body; ascending
  std::vector<std::string> warnings{};
  bool is_revised = false;  ///< whether a region is
  /// Fields on faces, with their halos. The unit is 1/h² for the least spacing, so they suit a scaled grid too.
  PerAxis<const double*, Dim> marks{};
  PerAxis<const float*, Dim> rounded_marks{};
  std::shared_ptr<const void> fields{};  ///< owns them
  Index fingerprint = 0;                 ///< of the whole grid's solid faces and links, however it is distributed

  template <Floating T>
  const PerAxis<const T*, Dim>& marks_in() const {
    if constexpr (std::same_as<T, float>) return rounded_marks;
    if constexpr (std::same_as<T, double>) return marks;
  }

  template <Floating T>
  MACFD_OUTLINE static void fill(const std::vector<Run>& runs, T* origin, T value) {
    for (const Run& run : runs) std::fill_n(origin + run.offset, run.count, value);
  }

  template <Floating T>
  MACFD_OUTLINE static void copy(const std::vector<Run>& runs, const T* from, T* to) {
    for (const Run& run : runs) std::copy_n(from + run.offset, run.count, to + run.offset);
  }
};

}  // namespace macfd::detail
