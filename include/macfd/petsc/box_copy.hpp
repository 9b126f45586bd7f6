#pragma once

#include <macfd/field/storage.hpp>
#include <macfd/petsc/communicator.hpp>

#include <petscsf.h>

#include <vector>

namespace macfd::detail {

/// Numbers the values of a field's padded storage, halo included, from 0.
template <int Dim>
class Padding {
 public:
  explicit Padding(const Indices<Dim>& cells) {
    const Grid<Dim> grid({.cells = cells});
    const Index size = Box<Dim>{.count = padded_shape(grid)}.size();
    require(size <= std::numeric_limits<PetscInt>::max(), "a box of ", joined(cells),
            " cells is more than this PETSc can index: use more ranks");
    strides_ = strides_of(grid);
    size_ = static_cast<PetscInt>(size);
  }

  PetscInt size() const { return size_; }

  PetscInt operator()(Indices<Dim> index) const {
    for (Index& along : index) along += halo_width;
    return static_cast<PetscInt>(offset_of(index, strides_));
  }

 private:
  Indices<Dim> strides_{};
  PetscInt size_ = 0;
};

/// A PetscSF that copies boxes of values from fields on other ranks straight into a field here.
template <int Dim>
class BoxCopy {
 public:
  /// The values at `indices` here are those at `indices` plus `shift` in the field of `rank`, which has `cells`.
  struct Source {
    Box<Dim> indices;
    int rank = 0;
    Indices<Dim> cells{};
    Indices<Dim> shift{};
  };

  /// The fields that this rank sends from and receives into have `from_cells` and `to_cells`. It is collective.
  MACFD_SETUP BoxCopy(const Communicator& communicator, const Indices<Dim>& from_cells, const Indices<Dim>& to_cells,
                      const std::vector<Source>& sources) {
    const Padding<Dim> from(from_cells);
    const Padding<Dim> to(to_cells);
    from_origin_ = from({});
    to_origin_ = to({});
    std::vector<PetscInt> leaves;
    std::vector<PetscSFNode> roots;
    for (const Source& source : sources) {
      const Padding<Dim> remote(source.cells);
      for_each_index(source.indices, [&](Indices<Dim> index) {
        leaves.push_back(to(index));
        for (int axis = 0; axis < Dim; ++axis) index[axis] += source.shift[axis];
        roots.push_back({source.rank, remote(index)});
      });
    }
    const QuietErrors quiet;
    check(PetscSFCreate(communicator.handle(), forest_.out()));
    check(PetscSFSetGraph(forest_, from.size(), static_cast<PetscInt>(leaves.size()), leaves.data(), PETSC_COPY_VALUES,
                          roots.data(), PETSC_COPY_VALUES));
    check(PetscSFSetFromOptions(forest_));
    check(PetscSFSetUp(forest_));
  }

  /// The arguments are the addresses of the two fields' values with index 0. They may be the same.
  template <Floating T>
  void begin(const T* from, T* to) const {
    check(PetscSFBcastBegin(forest_, unit<T>(), untyped(from - from_origin_), untyped(to - to_origin_), MPI_REPLACE));
  }

  template <Floating T>
  void end(const T* from, T* to) const {
    check(PetscSFBcastEnd(forest_, unit<T>(), untyped(from - from_origin_), untyped(to - to_origin_), MPI_REPLACE));
  }

 private:
  template <Floating T>
  static MPI_Datatype unit() {
    return std::same_as<T, float> ? MPI_FLOAT : MPI_DOUBLE;
  }

  static const void* untyped(const void* values) { return values; }
  static void* untyped(void* values) { return values; }

  Owned<PetscSF, PetscSFDestroy> forest_;
  PetscInt from_origin_ = 0;
  PetscInt to_origin_ = 0;
};

}  // namespace macfd::detail
