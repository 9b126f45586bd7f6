#pragma once

#include <macfd/linear/assembled_jacobian.hpp>
#include <macfd/petsc/distribute.hpp>

#include <petscao.h>
#include <petscmat.h>

namespace macfd::detail {

/// The assembled Jacobian as a PETSc matrix. PETSc numbers the unknowns rank by rank, each in its flat vector's order.
template <int Dim, Floating T>
class AijJacobian {
 public:
  MACFD_SETUP explicit AijJacobian(const PosedStep<Dim, T>& problem) {
    together(problem.grid().partition(), [&] { jacobian_.emplace(problem); });
    MPI_Comm ranks = petsc::communicator(problem.grid());
    const FlatLayout<Dim>& layout = jacobian_->layout();
    const auto size = static_cast<PetscInt>(layout.size());
    std::vector<PetscInt> own;
    for (int part = 0; part < layout.part_count(); ++part) {
      for_each_index(layout.box(part), [&](const Indices<Dim>& index) {
        own.push_back(static_cast<PetscInt>(layout.number(part, index)));
      });
    }
    const CsrMatrix& pattern = jacobian_->matrix();
    std::vector<PetscInt> columns(pattern.columns().begin(), pattern.columns().end());
    if (layout.size() < layout.global_size()) {
      Owned<AO, AODestroy> ordering;
      check(AOCreateMemoryScalable(ranks, size, own.data(), nullptr, ordering.out()));
      check(AOApplicationToPetsc(ordering, static_cast<PetscInt>(columns.size()), columns.data()));
    }
    PetscInt end = 0;
    check_mpi(MPI_Scan(&size, &end, 1, MPIU_INT, MPI_SUM, ranks));
    std::vector<PetscInt> rows;
    for (PetscInt row = 0; row < size; ++row) rows.resize(pattern.row_starts()[row + 1], end - size + row);

    check(MatCreate(ranks, matrix_.out()));
    check(MatSetSizes(matrix_, size, size, PETSC_DETERMINE, PETSC_DETERMINE));
    check(MatSetType(matrix_, MATAIJ));
    check(MatSetPreallocationCOO(matrix_, std::ssize(rows), rows.data(), columns.data()));
  }

  Mat matrix() const { return matrix_; }

  /// Fills the matrix for the problem's current linearisation.
  void assemble() { check(MatSetValuesCOO(matrix_, jacobian_->assemble().values().data(), INSERT_VALUES)); }

 private:
  std::optional<Assembly<Dim, T>> jacobian_;
  Owned<Mat, MatDestroy> matrix_;
};

}  // namespace macfd::detail
