#include <macfd/petsc/snes.hpp>
#include <support/catch.hpp>

#include "ranks.hpp"

using namespace macfd;
using Catch::Matchers::ContainsSubstring;

namespace {

const GridOptions<2> channel{.cells = {21, 18}, .boundaries = {periodic, {no_slip, sliding_wall<2>({1, 0})}}};

/// The policy with these options, which no other policy sees.
petsc::Snes snes_with(const std::string& options, bool assembled = false) {
  static int count = 0;
  ranks::session();
  const std::string prefix = detail::message("test", ++count, '_');
  detail::check(PetscOptionsPrefixPush(nullptr, prefix.c_str()));
  detail::check(PetscOptionsInsertString(nullptr, options.c_str()));
  detail::check(PetscOptionsPrefixPop(nullptr));
  return {.prefix = prefix, .assembled = assembled};
}

template <class Policy>
std::pair<State<2>, RunReport> two_steps(const Grid<2>& grid, const Policy& policy) {
  const Scheme scheme(grid, Isentropic{}, Viscosity{.mu = 0.05});
  State<2> state = ranks::wavy_state(scheme);
  const RunReport report = Stepper(scheme, policy, {.tolerance = 1e-11}).advance(state, {.steps = 2, .dt = 0.02});
  return {std::move(state), report};
}

}  // namespace

TEST_CASE("SNES finds the library's solution, whatever its options") {
  const State<2> expected = two_steps(Grid<2>(channel), Newton{}).first;
  const std::string options = GENERATE(
      "", "-ksp_type bcgs -snes_linesearch_type basic", "-snes_mf_operator", "-pc_type asm -snes_lag_preconditioner 2",
      "-pc_type fieldsplit", "-snes_type newtontr -snes_tr_delta0 100", "-pc_type none",
      "-snes_type newtontrdc -snes_trdc_delta0 100 -snes_trdc_deltaM 100", "-ksp_type bicg -pc_type none");
  INFO(options);
  CHECK(ranks::distance<2>(two_steps(ranks::distributed(channel), snes_with(options)).first, expected) < 1e-9);
}

TEST_CASE("SNES has the multigrid, the exact matrix and PETSc's tolerances, on serial grids too") {
  const Grid<2> grid = GENERATE(true, false) ? ranks::distributed(channel) : Grid<2>(channel);
  const RunReport multigrid = two_steps(grid, snes_with("")).second;
  CHECK(2 * multigrid.linear_iterations <= 3 * two_steps(grid, Newton{}).second.linear_iterations);
  CHECK(2 * multigrid.linear_iterations < two_steps(grid, snes_with("-pc_type none")).second.linear_iterations);
  CHECK(two_steps(grid, snes_with("", true)).second.linear_iterations == multigrid.linear_iterations);
  CHECK(two_steps(grid, snes_with("-snes_rtol 0.5")).second.nonlinear_iterations == 2);
  const RunReport direct = two_steps(grid, snes_with("-ksp_type preonly -pc_type redundant")).second;
  CHECK(direct.linear_iterations == direct.nonlinear_iterations);
  CHECK(direct.nonlinear_iterations <= 10);
}

TEST_CASE("SNES keeps the density positive across a jump of 1000") {
  const Scheme scheme(ranks::distributed<2>({.cells = {32, 16}}), Isentropic{}, Viscosity{});
  State<2> state =
      scheme.project([](Point<2> x) { return x[0] < 0.5 ? 1 : 1e-3; }, [](Point<2>) { return Vector<2>{}; });
  Stepper(scheme, snes_with("")).advance(state, {.steps = 2, .dt = 0.03});
  CHECK(minimum(state.density) > 0);
  CHECK(std::abs(energy_budget(scheme, state).defect()) < 1e-7);
}

TEST_CASE("a SNES that fails says why, and leaves the state and the stepper usable") {
  const Grid<2> grid = ranks::distributed(channel);
  CHECK_THROWS_AS(two_steps(grid, snes_with("-pc_type nonesuch")), InvalidInput);
  CHECK_THROWS_WITH(two_steps(grid, snes_with("-ksp_type nonesuch")), ContainsSubstring("nonesuch"));
  CHECK_THROWS_WITH(two_steps(grid, snes_with("-snes_max_it 1")), ContainsSubstring("budget is exhausted"));

  Index calls_left = -1;
  GridOptions<2> options = channel;
  options.boundaries.y.upper = sliding_wall<2>([&](double, Point<2>) {
    if (calls_left-- == 0) throw InvalidInput("bad lid");
    return Vector<2>{1, 0};
  });
  const Scheme scheme(ranks::distributed(options), Isentropic{}, Viscosity{.mu = 0.05});
  State<2> state = ranks::wavy_state(scheme);
  Stepper stepper(scheme, snes_with(""), {.tolerance = 1e-11});
  calls_left = 8 * (scheme.grid().box().count[0] + 4);  // they last into the solve
  CHECK_THROWS_WITH(stepper.step(state, 0.02), "bad lid");
  calls_left = -1;
  stepper.advance(state, {.steps = 2, .dt = 0.02});
  CHECK(ranks::distance<2>(state, two_steps(Grid<2>(channel), Newton{}).first) < 1e-9);
}
