#pragma once

#include <macfd/petsc/dmda_partition.hpp>

namespace macfd::petsc {

/// A grid of which each rank of `communicator` holds one box. `ranks` gives their number along each axis, or 0 where
/// PETSc is to choose it. This call is collective, and so is every operation on the grid's fields that reads
/// neighbours, reduces, or calls a function of yours.
template <int Dim>
requires Dimension<Dim> Grid<Dim> distribute(const GridOptions<Dim>& options, MPI_Comm communicator = PETSC_COMM_WORLD,
                                             const Indices<Dim>& ranks = {}) {
  const auto own = std::make_shared<const detail::Communicator>(communicator);
  return {options, std::make_shared<detail::DmdaPartition<Dim>>(
                       own, detail::decompose(*own, detail::bare_grid(options), ranks))};
}

/// The ranks that hold a grid, in the order of the communicator that was given; PETSC_COMM_SELF for a serial grid.
/// It is valid while the grid or a copy of it is.
template <int Dim>
MPI_Comm communicator(const Grid<Dim>& grid) {
  const auto* partition = dynamic_cast<const detail::DmdaPartition<Dim>*>(grid.partition());
  return partition ? partition->communicator().handle() : PETSC_COMM_SELF;
}

}  // namespace macfd::petsc
