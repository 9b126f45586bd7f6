#pragma once

// Initial data and results. A raw file holds three planes of float64, x fastest: density, then u, then v.

#include <array>
#include <cstddef>
#include <fstream>
#include <vector>

#include "equations.hpp"

namespace peer {

using Planes = std::vector<double>;

/// Cell means of the Gresho vortex, by the three-point Gauss rule along each axis.
inline Planes gresho_vortex(PetscInt nx, PetscInt ny, const Equations& e) {
  const double node = std::sqrt(0.15), radius = 0.2;
  const std::array<std::array<double, 2>, 3> rule{{{0.5 - node, 5.0 / 18}, {0.5, 8.0 / 18}, {0.5 + node, 5.0 / 18}}};
  const std::size_t cells = static_cast<std::size_t>(nx) * ny;
  Planes means(3 * cells);
  for (PetscInt cell = 0; cell < nx * ny; ++cell) {
    const PetscInt i = cell % nx, j = cell / nx;
    means[cell] = 1;
    for (const auto& [dx, wx] : rule) {
      for (const auto& [dy, wy] : rule) {
        const double x = (i + dx) * e.h - 0.5, y = (j + dy) * e.h - 0.5, r = std::hypot(x, y);
        const double turning =
            2 * std::sqrt(e.gamma) * (r < radius / 2 ? 1 / radius : std::max(1 / r - 1 / radius, 0.0));
        means[cells + cell] += wx * wy * turning * y;
        means[2 * cells + cell] -= wx * wy * turning * x;
      }
    }
  }
  return means;
}

inline PetscErrorCode read_planes(const char* path, Planes& planes) {
  const auto bytes = static_cast<std::streamsize>(planes.size() * sizeof(double));
  PetscFunctionBeginUser;
  std::ifstream file(path, std::ios::binary);
  file.read(reinterpret_cast<char*>(planes.data()), bytes);
  PetscCheck(file && file.peek() == EOF, PETSC_COMM_WORLD, PETSC_ERR_FILE_READ,
             "-input %s must be a file of exactly %zu float64 values", path, planes.size());
  PetscFunctionReturn(0);
}

/// Sets the old time level from cell means, and the face velocities to their averages as a first guess.
inline PetscErrorCode start_from(const Planes& means, const Equations& e, Vec unknowns) {
  DMDALocalInfo grid;
  Unknown** q = nullptr;
  Conserved** old = nullptr;
  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(e.grid, &grid));
  PetscCall(DMDAVecGetArray(e.grid, unknowns, &q));
  PetscCall(DMDAVecGetArray(e.grid, e.old, &old));
  const auto mean = [&](PetscInt field, PetscInt i, PetscInt j) {
    return means[(field * grid.my + (j + grid.my) % grid.my) * grid.mx + (i + grid.mx) % grid.mx];
  };
  for (PetscInt j = 0; j < grid.my; ++j) {
    for (PetscInt i = 0; i < grid.mx; ++i) {
      const double rho = mean(0, i, j);
      old[j][i] = {rho, rho * mean(1, i, j), rho * mean(2, i, j)};
      q[j][i] = {rho, (mean(1, i - 1, j) + mean(1, i, j)) / 2, (mean(2, i, j - 1) + mean(2, i, j)) / 2};
    }
  }
  PetscCall(DMDAVecRestoreArray(e.grid, e.old, &old));
  PetscCall(DMDAVecRestoreArray(e.grid, unknowns, &q));
  PetscFunctionReturn(0);
}

inline PetscErrorCode write_planes(const char* path, Vec unknowns) {
  PetscInt size = 0;
  const double* values = nullptr;
  PetscFunctionBeginUser;
  PetscCall(VecGetSize(unknowns, &size));
  PetscCall(VecGetArrayRead(unknowns, &values));
  Planes planes(size);
  for (PetscInt k = 0; k < size; ++k) planes[k % 3 * (size / 3) + k / 3] = values[k];
  PetscCall(VecRestoreArrayRead(unknowns, &values));
  std::ofstream file(path, std::ios::binary);
  file.write(reinterpret_cast<const char*>(planes.data()), static_cast<std::streamsize>(size * sizeof(double)));
  file.close();
  PetscCheck(file, PETSC_COMM_WORLD, PETSC_ERR_FILE_WRITE, "cannot write -output %s", path);
  PetscFunctionReturn(0);
}

}  // namespace peer
