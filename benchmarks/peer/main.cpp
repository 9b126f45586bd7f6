// The peer that macfd is timed against: the same 2D periodic equations on PETSc's DMDA and SNES, on one rank.
// `peer -help intro` lists its own options; PETSc's -snes_*, -ksp_* and -pc_* override a preset's.

#include <chrono>
#include <cstdlib>

#include "equations.hpp"
#include "fields.hpp"
#include "jacobian.hpp"
#include "presets.hpp"

namespace peer {
namespace {

constexpr const char* help =
    "The Gresho vortex, or given data, by the Mizerova-She scheme on PETSc.\n"
    "  -preset NAME      viscous, convective, viscous-plain, convective-plain, or PETSc's (defaults)\n"
    "  -cells NX[,NY]    square cells in a periodic box of length 1 along x (240)\n"
    "  -steps N          (48)\n"
    "  -dt_over_h X      (0.1)\n"
    "  -mu -lambda -gamma -a -alpha   (1, 0, 1.4, 1, 1.6)\n"
    "  -tolerance X      reduction of the residual against that of the previous state (1e-8)\n"
    "  -tight            store only the Jacobian's entries that can be non-zero, not DMDA's box stencil\n"
    "  -predictor N      start each step from a polynomial of degree N = 0, 1 or 2 through the last states (0)\n"
    "  -input FILE       cell means of density, u and v: three planes of float64, x fastest\n"
    "  -output FILE      the final density and face velocities, likewise\n";

struct Settings {
  std::array<PetscInt, 2> cells{240, 240};
  PetscInt steps = 48, predictor = 0;
  double tolerance = 1e-8;
  PetscBool tight = PETSC_FALSE;
  std::array<char, PETSC_MAX_PATH_LEN> input{}, output{};
};

/// Adds the preset's options, beneath those of the command line.
PetscErrorCode apply_preset(const Settings& s) {
  std::array<char, 64> name{"defaults"};
  int argc = 0;
  char** argv = nullptr;
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(nullptr, nullptr, "-preset", name.data(), name.size(), nullptr));
  const auto known = presets(s.cells[0], s.cells[1]);
  PetscCheck(known.contains(name.data()), PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "there is no -preset %s",
             name.data());
  PetscCall(PetscOptionsInsertString(nullptr, known.at(name.data()).c_str()));
  PetscCall(PetscGetArgs(&argc, &argv));
  PetscCall(PetscOptionsInsertArgs(nullptr, argc - 1, argv + 1));
  PetscFunctionReturn(0);
}

PetscErrorCode read_positive(const char* option, double& value) {
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetReal(nullptr, nullptr, option, &value, nullptr));
  PetscCheck(std::isfinite(value) && value > 0, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "%s must be positive, but is %g", option, value);
  PetscFunctionReturn(0);
}

PetscErrorCode read_options(Settings& s, Equations& e) {
  PetscInt axes = 2;
  double dt_over_h = 0.1, alpha = 1.6;
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetIntArray(nullptr, nullptr, "-cells", s.cells.data(), &axes, nullptr));
  if (axes == 1) s.cells[1] = s.cells[0];
  PetscCall(apply_preset(s));
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-steps", &s.steps, nullptr));
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-predictor", &s.predictor, nullptr));
  PetscCall(PetscOptionsGetBool(nullptr, nullptr, "-tight", &s.tight, nullptr));
  PetscCall(PetscOptionsGetString(nullptr, nullptr, "-input", s.input.data(), s.input.size(), nullptr));
  PetscCall(PetscOptionsGetString(nullptr, nullptr, "-output", s.output.data(), s.output.size(), nullptr));
  PetscCall(PetscOptionsGetReal(nullptr, nullptr, "-lambda", &e.lambda, nullptr));
  PetscCall(read_positive("-tolerance", s.tolerance));
  PetscCall(read_positive("-dt_over_h", dt_over_h));
  PetscCall(read_positive("-alpha", alpha));
  PetscCall(read_positive("-gamma", e.gamma));
  PetscCall(read_positive("-mu", e.mu));
  PetscCall(read_positive("-a", e.a));
  PetscCheck(s.steps > 0, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "-steps must be positive, but is %" PetscInt_FMT,
             s.steps);
  PetscCheck(s.predictor >= 0 && s.predictor <= 2, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "-predictor must be 0, 1 or 2, but is %" PetscInt_FMT, s.predictor);
  e.h = 1.0 / s.cells[0];
  e.dt = dt_over_h * e.h;
  e.epsilon = std::pow(e.h, alpha);
  PetscFunctionReturn(0);
}

/// Takes the steps and prints what they cost. Setting up the matrix and its colouring is not counted.
PetscErrorCode march(const Settings& s, const Equations& e, SNES solver, Vec x) {
  Vec work = nullptr, change = nullptr, bend = nullptr;  // the last two: first and second differences in time
  PetscInt newton = 0, krylov = 0;
  PetscFunctionBeginUser;
  for (Vec* vector : {&work, &change, &bend}) PetscCall(VecDuplicate(x, vector));
  const auto start = std::chrono::steady_clock::now();
  for (PetscInt step = 0; step < s.steps; ++step) {
    double norm = 0;
    PetscCall(SNESComputeFunction(solver, x, work));
    PetscCall(VecNorm(work, NORM_2, &norm));
    PetscCall(SNESSetTolerances(solver, s.tolerance * norm, 0, 0, PETSC_DEFAULT, PETSC_DEFAULT));
    PetscCall(VecCopy(x, work));
    if (s.predictor >= 1 && step >= 2) PetscCall(VecAXPY(x, 1, change));
    if (s.predictor >= 2 && step >= 3) PetscCall(VecAXPY(x, 1, bend));
    PetscCall(SNESSolve(solver, nullptr, x));

    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
    PetscInt count = 0;
    PetscCall(SNESGetConvergedReason(solver, &reason));
    PetscCheck(reason == SNES_CONVERGED_FNORM_ABS, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED,
               "step %" PetscInt_FMT " ended with %s", step + 1, SNESConvergedReasons[reason]);
    PetscCall(SNESGetIterationNumber(solver, &count));
    newton += count;
    PetscCall(SNESGetLinearSolveIterations(solver, &count));
    krylov += count;
    PetscCall(VecAYPX(work, -1, x));
    PetscCall(VecWAXPY(bend, -1, change, work));
    std::swap(change, work);
    PetscCall(remember(e, x));
  }
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  PetscCall(PetscPrintf(
      PETSC_COMM_WORLD, "ns_per_cell_step %.1f\nseconds %.3f\nnonlinear_per_step %.2f\nlinear_per_step %.2f\n",
      1e9 * seconds / s.steps / s.cells[0] / s.cells[1], seconds, 1.0 * newton / s.steps, 1.0 * krylov / s.steps));
  for (Vec* vector : {&work, &change, &bend}) PetscCall(VecDestroy(vector));
  PetscFunctionReturn(0);
}

PetscErrorCode run() {
  Settings s;
  Equations e;
  Vec x = nullptr;
  SNES solver = nullptr;
  MatFDColoring differences = nullptr;
  PetscFunctionBeginUser;
  PetscCall(read_options(s, e));
  const auto [nx, ny] = s.cells;
  // One rank along each axis: PETSc refuses any other count.
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_PERIODIC, DM_BOUNDARY_PERIODIC, DMDA_STENCIL_BOX, nx, ny, 1, 1,
                         3, 2, nullptr, nullptr, &e.grid));
  PetscCall(DMSetFromOptions(e.grid));
  PetscCall(DMSetUp(e.grid));
  for (Vec* vector : {&x, &e.old}) PetscCall(DMCreateGlobalVector(e.grid, vector));
  for (Vec* vector : {&e.ghosted, &e.terms}) PetscCall(DMCreateLocalVector(e.grid, vector));

  Planes means = gresho_vortex(nx, ny, e);
  if (s.input[0] != 0) PetscCall(read_planes(s.input.data(), means));
  PetscCall(start_from(means, e, x));

  PetscCall(SNESCreate(PETSC_COMM_WORLD, &solver));
  PetscCall(SNESSetDM(solver, e.grid));
  PetscCall(SNESSetFunction(solver, nullptr, residual, &e));
  PetscCall(set_jacobian(solver, e, s.tight == PETSC_TRUE, &differences));
  PetscCall(SNESSetFromOptions(solver));
  PetscCall(march(s, e, solver, x));
  if (s.output[0] != 0) PetscCall(write_planes(s.output.data(), x));

  PetscCall(SNESDestroy(&solver));
  PetscCall(MatFDColoringDestroy(&differences));
  for (Vec* vector : {&x, &e.old, &e.ghosted, &e.terms}) PetscCall(VecDestroy(vector));
  PetscCall(DMDestroy(&e.grid));
  PetscFunctionReturn(0);
}

}  // namespace
}  // namespace peer

int main(int argc, char** argv) {
  // A single rank needs neither Open MPI's daemon nor a network.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_btl", "self", 0);
  PetscCall(PetscInitialize(&argc, &argv, nullptr, peer::help));
  PetscCall(peer::run());
  PetscCall(PetscFinalize());
  return 0;
}
