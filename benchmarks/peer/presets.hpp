#pragma once

// Solver settings for the Gresho vortex: "viscous" is mu = 1 with dt = h/10, and "convective" mu = 1e-3 with dt = h/2.

#include <map>
#include <string>

#include <petscsys.h>

namespace peer {

/// As many as halve the grid evenly, down to 15 cells or so.
inline int multigrid_levels(PetscInt nx, PetscInt ny) {
  int levels = 1;
  for (; nx % 2 == 0 && ny % 2 == 0 && nx >= 24 && ny >= 24; nx /= 2, ny /= 2) ++levels;
  return levels;
}

/// PETSc options by the preset's name.
inline std::map<std::string, std::string> presets(PetscInt nx, PetscInt ny) {
  const std::string lagged = "-snes_lag_jacobian_persists -snes_lag_jacobian ";
  // One application of the preconditioner for each residual, from an extrapolated start, on the tight pattern.
  const std::string chord = "-tight -predictor 2 -ksp_type preonly -snes_linesearch_type basic " + lagged;
  return {
      {"defaults", ""},
      // The best found with DMDA's own matrix and no predictor. DMDA colours only multiples of 5 cells.
      {"viscous-plain", lagged + "1000 -ksp_type bcgs -snes_ksp_ew"},
      {"convective-plain", lagged + "1000 -snes_mf_operator -snes_ksp_ew"},
      // The best found.
      {"viscous", chord +
                      "1000 -pc_type mg -pc_mg_galerkin -mg_levels_ksp_type richardson -mg_levels_ksp_max_it 1 "
                      "-mg_levels_pc_type ilu -pc_mg_levels " +
                      std::to_string(multigrid_levels(nx, ny))},
      {"convective", chord + "60 -pc_factor_levels 1"},
  };
}

}  // namespace peer
