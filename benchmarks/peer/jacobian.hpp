#pragma once

// The Jacobian by coloured differences, on DMDA's own pattern or on just the entries that the equations couple.

#include <array>
#include <vector>

#include "equations.hpp"

namespace peer {

/// DMDA's box stencil gives each row 75 entries. The equations fill 9 of a continuity row and 23 of a momentum row.
inline PetscErrorCode create_tight_matrix(PetscInt nx, PetscInt ny, Mat* matrix) {
  constexpr std::array<std::array<PetscInt, 2>, 5> star{{{0, 0}, {-1, 0}, {1, 0}, {0, -1}, {0, 1}}};
  const auto index = [=](PetscInt i, PetscInt j, PetscInt field) {
    return 3 * ((j + ny) % ny * nx + (i + nx) % nx) + field;
  };
  std::vector<PetscInt> columns;
  const auto couple_cell = [&](PetscInt i, PetscInt j, PetscInt field) {
    columns.insert(columns.end(), {index(i, j, 1), index(i + 1, j, 1), index(i, j, 2), index(i, j + 1, 2)});
    for (const auto& [di, dj] : star) {
      columns.push_back(index(i + di, j + dj, 0));
      if (field == 1) columns.insert(columns.end(), {index(i + di, j + dj, 1), index(i + di + 1, j + dj, 1)});
      if (field == 2) columns.insert(columns.end(), {index(i + di, j + dj, 2), index(i + di, j + dj + 1, 2)});
    }
  };

  PetscFunctionBeginUser;
  const PetscInt size = 3 * nx * ny;
  PetscCall(MatCreate(PETSC_COMM_WORLD, matrix));
  PetscCall(MatSetSizes(*matrix, size, size, size, size));
  PetscCall(MatSetBlockSize(*matrix, 3));
  PetscCall(MatSetType(*matrix, MATSEQAIJ));
  PetscCall(MatSeqAIJSetPreallocation(*matrix, 23, nullptr));
  std::vector<double> zeros;
  for (PetscInt row = 0; row < size; ++row) {
    const PetscInt field = row % 3, i = row / 3 % nx, j = row / 3 / nx;
    columns.clear();
    couple_cell(i, j, field);
    if (field == 1) couple_cell(i - 1, j, field);
    if (field == 2) couple_cell(i, j - 1, field);
    zeros.resize(columns.size());
    PetscCall(MatSetValues(*matrix, 1, &row, static_cast<PetscInt>(columns.size()), columns.data(), zeros.data(),
                           INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

/// Gives `solver` its matrix and colouring. The caller destroys `differences` after the solver.
inline PetscErrorCode set_jacobian(SNES solver, Equations& equations, bool tight, MatFDColoring* differences) {
  Mat matrix = nullptr;
  ISColoring colours = nullptr;
  PetscFunctionBeginUser;
  if (tight) {
    DMDALocalInfo grid;
    MatColoring colouring = nullptr;
    PetscCall(DMDAGetLocalInfo(equations.grid, &grid));
    PetscCall(create_tight_matrix(grid.mx, grid.my, &matrix));
    PetscCall(MatColoringCreate(matrix, &colouring));
    PetscCall(MatColoringSetType(colouring, MATCOLORINGSL));
    PetscCall(MatColoringSetFromOptions(colouring));
    PetscCall(MatColoringApply(colouring, &colours));
    PetscCall(MatColoringDestroy(&colouring));
  } else {
    PetscCall(DMCreateMatrix(equations.grid, &matrix));
    PetscCall(DMCreateColoring(equations.grid, IS_COLORING_GLOBAL, &colours));
  }
  PetscCall(MatFDColoringCreate(matrix, colours, differences));
  // PETSc takes the function without its signature; void (*)() is the type that compilers let any other pass through.
  const auto untyped = reinterpret_cast<PetscErrorCode (*)()>(reinterpret_cast<void (*)()>(residual));
  PetscCall(MatFDColoringSetFunction(*differences, untyped, &equations));
  PetscCall(MatFDColoringSetFromOptions(*differences));
  PetscCall(MatFDColoringSetUp(matrix, colours, *differences));
  PetscCall(SNESSetJacobian(solver, matrix, matrix, SNESComputeJacobianDefaultColor, *differences));
  PetscCall(ISColoringDestroy(&colours));
  PetscCall(MatDestroy(&matrix));
  PetscFunctionReturn(0);
}

}  // namespace peer
