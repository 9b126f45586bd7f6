#pragma once

// One step of the scheme on a periodic grid of square cells, written out on a DMDA.

#include <petscsnes.h>

#include <petscdmda.h>

#include <algorithm>
#include <cmath>

namespace peer {

/// A cell's density, and the velocities on its lower faces.
struct Unknown {
  double rho, u, v;
};

/// A cell's density and momentum, which is all that a step needs of the one before.
struct Conserved {
  double rho, mx, my;
};

/// What the faces of a cell need from it.
struct CellTerms {
  double x, y;    ///< time derivative, convection and artificial diffusion of the momentum
  double stress;  ///< p - (mu + lambda) div u
};

struct Equations {
  double a = 1, gamma = 1.4, mu = 1, lambda = 0;
  double h = 0, dt = 0, epsilon = 0;
  DM grid = nullptr;
  Vec old = nullptr;      ///< of Conserved
  Vec ghosted = nullptr;  ///< of Unknown, local
  Vec terms = nullptr;    ///< of CellTerms, local
};

inline Conserved conserved(const Unknown* const* q, PetscInt i, PetscInt j) {
  const double rho = q[j][i].rho;
  return {rho, rho * (q[j][i].u + q[j][i + 1].u) / 2, rho * (q[j][i].v + q[j + 1][i].v) / 2};
}

/// The flux through the lower face of cell (i, j) in the direction (di, dj).
inline Conserved flux(const Unknown* const* q, PetscInt i, PetscInt j, PetscInt di, PetscInt dj, double diffusion) {
  const auto mean = [q](PetscInt x, PetscInt y) {
    return Unknown{q[y][x].rho, (q[y][x].u + q[y][x + 1].u) / 2, (q[y][x].v + q[y + 1][x].v) / 2};
  };
  const Unknown k = mean(i - di, j - dj), l = mean(i, j);
  const double w = di == 1 ? q[j][i].u : q[j][i].v;
  const double out = k.rho * std::max(w, 0.0), in = l.rho * std::min(w, 0.0), spread = diffusion * (l.rho - k.rho);
  return {out + in - spread, out * k.u + in * l.u - spread * (k.u + l.u) / 2,
          out * k.v + in * l.v - spread * (k.v + l.v) / 2};
}

/// (c * continuity, momentum), with c the speed of sound at density 1.
inline PetscErrorCode residual(SNES /*solver*/, Vec unknowns, Vec result, void* context) {
  const Equations e = *static_cast<const Equations*>(context);
  DMDALocalInfo grid;
  Unknown **q = nullptr, **f = nullptr;
  Conserved** old = nullptr;
  CellTerms** t = nullptr;
  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(e.grid, &grid));
  PetscCall(DMGlobalToLocal(e.grid, unknowns, INSERT_VALUES, e.ghosted));
  PetscCall(DMDAVecGetArrayRead(e.grid, e.ghosted, &q));
  PetscCall(DMDAVecGetArrayRead(e.grid, e.old, &old));
  PetscCall(DMDAVecGetArray(e.grid, e.terms, &t));
  PetscCall(DMDAVecGetArray(e.grid, result, &f));

  const double c = std::sqrt(e.a * e.gamma), per_h = 1 / e.h, per_dt = 1 / e.dt, diffusion = e.epsilon * per_h;
  for (PetscInt j = 0; j < grid.my; ++j) {
    for (PetscInt i = 0; i < grid.mx; ++i) {
      const Conserved now = conserved(q, i, j), before = old[j][i];
      const Conserved west = flux(q, i, j, 1, 0, diffusion), east = flux(q, i + 1, j, 1, 0, diffusion);
      const Conserved south = flux(q, i, j, 0, 1, diffusion), north = flux(q, i, j + 1, 0, 1, diffusion);
      const double divergence = (q[j][i + 1].u - q[j][i].u + q[j + 1][i].v - q[j][i].v) * per_h;
      f[j][i].rho = c * ((now.rho - before.rho) * per_dt + (east.rho - west.rho + north.rho - south.rho) * per_h);
      t[j][i] = {(now.mx - before.mx) * per_dt + (east.mx - west.mx + north.mx - south.mx) * per_h,
                 (now.my - before.my) * per_dt + (east.my - west.my + north.my - south.my) * per_h,
                 e.a * std::pow(now.rho, e.gamma) - (e.mu + e.lambda) * divergence};
    }
    t[j][-1] = t[j][grid.mx - 1];
  }
  std::copy_n(t[grid.my - 1], grid.mx, t[-1]);

  const double shear = e.mu * per_h * per_h;
  for (PetscInt j = 0; j < grid.my; ++j) {
    for (PetscInt i = 0; i < grid.mx; ++i) {
      f[j][i].u = (t[j][i - 1].x + t[j][i].x) / 2 + (t[j][i].stress - t[j][i - 1].stress) * per_h -
                  shear * (q[j][i - 1].u + q[j][i + 1].u + q[j - 1][i].u + q[j + 1][i].u - 4 * q[j][i].u);
      f[j][i].v = (t[j - 1][i].y + t[j][i].y) / 2 + (t[j][i].stress - t[j - 1][i].stress) * per_h -
                  shear * (q[j][i - 1].v + q[j][i + 1].v + q[j - 1][i].v + q[j + 1][i].v - 4 * q[j][i].v);
    }
  }

  PetscCall(DMDAVecRestoreArray(e.grid, result, &f));
  PetscCall(DMDAVecRestoreArray(e.grid, e.terms, &t));
  PetscCall(DMDAVecRestoreArrayRead(e.grid, e.old, &old));
  PetscCall(DMDAVecRestoreArrayRead(e.grid, e.ghosted, &q));
  PetscFunctionReturn(0);
}

/// Makes `unknowns` the old time level.
inline PetscErrorCode remember(const Equations& e, Vec unknowns) {
  DMDALocalInfo grid;
  Unknown** q = nullptr;
  Conserved** old = nullptr;
  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(e.grid, &grid));
  PetscCall(DMGlobalToLocal(e.grid, unknowns, INSERT_VALUES, e.ghosted));
  PetscCall(DMDAVecGetArrayRead(e.grid, e.ghosted, &q));
  PetscCall(DMDAVecGetArray(e.grid, e.old, &old));
  for (PetscInt j = 0; j < grid.my; ++j) {
    for (PetscInt i = 0; i < grid.mx; ++i) old[j][i] = conserved(q, i, j);
  }
  PetscCall(DMDAVecRestoreArray(e.grid, e.old, &old));
  PetscCall(DMDAVecRestoreArrayRead(e.grid, e.ghosted, &q));
  PetscFunctionReturn(0);
}

}  // namespace peer
