#pragma once

#include <macfd/field/projection.hpp>
#include <macfd/model/unknowns.hpp>

namespace macfd {
namespace detail {

/// How many fine cells make a coarse one along each axis.
template <int Dim>
MACFD_SETUP Indices<Dim> refinement(const Grid<Dim>& fine, const Grid<Dim>& coarse) {
  require(!fine.partition() && !coarse.partition(), "restriction takes grids that are not distributed");
  GridOptions<Dim> refined = coarse.options();
  Indices<Dim> ratio{};
  for (int axis = 0; axis < Dim; ++axis) {
    ratio[axis] = fine.cells()[axis] / coarse.cells()[axis];
    refined.cells[axis] *= ratio[axis];
  }
  require(refined.cells == fine.cells() && Grid<Dim>(refined) == fine, "cannot restrict from [", describe(fine),
          "] to [", describe(coarse), "]: the cells must be multiples, and all else the same");
  return ratio;
}

template <int Dim, Floating T>
MACFD_OUTLINE void restrict_values(const Storage<Dim, T>& fine, const Storage<Dim, T>& coarse) {
  const Indices<Dim> ratio = refinement(fine.grid(), coarse.grid());
  for_each_index_in_parallel<Dim>(coarse.extents(), [&](const Indices<Dim>& index) {
    Box<Dim> parts;
    for (int axis = 0; axis < Dim; ++axis) {
      parts.first[axis] = index[axis] * ratio[axis];
      parts.count[axis] = is_staggered(fine.rule.axes, axis) ? 1 : ratio[axis];
    }
    double sum = 0;
    for_each_index(parts, [&](const Indices<Dim>& at) { sum += fine[at]; });
    coarse[index] = static_cast<T>(sum / static_cast<double>(parts.size()));
  });
}

}  // namespace detail

/// Π_T or Π_E of a field on a finer grid: the mean of the fine cells in each cell of `coarse`, or of the fine faces in
/// each face. The fine grid has a multiple of the cells along each axis, and the same box and boundaries.
template <int Dim, Location L, Floating T>
Field<Dim, L, T> restriction(const Field<Dim, L, T>& fine, const Grid<Dim>& coarse) {
  Field<Dim, L, T> result(coarse);
  detail::restrict_values(detail::storage(fine), detail::storage(result));
  return result;
}

/// The same for each component.
template <int Dim, Floating T, bool OnFaces>
VectorField<Dim, T, OnFaces> restriction(const VectorField<Dim, T, OnFaces>& fine, const Grid<Dim>& coarse) {
  VectorField<Dim, T, OnFaces> result(coarse);
  for (int i = 0; i < Dim; ++i) detail::restrict_values(detail::storage(fine, i), detail::storage(result, i));
  return result;
}

/// The same for a density, a velocity and any tracers, such as a state's.
template <int Dim, Floating T>
Unknowns<Dim, T> restriction(const Unknowns<Dim, T>& fine, const Grid<Dim>& coarse) {
  Unknowns<Dim, T> result(coarse, fine.tracers.size());
  for (int k = 0; k < fine.part_count(); ++k) detail::restrict_values(detail::part(fine, k), detail::part(result, k));
  return result;
}

}  // namespace macfd
