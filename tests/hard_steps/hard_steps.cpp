#include <support/catch.hpp>

#include <cstdio>

#include "hard_flow.hpp"

using namespace hard;

namespace {

void check_guarantees(const Outcome& outcome) {
  CHECK(outcome.least_density > 0);
  CHECK(outcome.mass_error <= 1e-12);
  CHECK(outcome.energy_rise <= 1);
}

double per_step(Index count, const Outcome& outcome) {
  return static_cast<double>(count) / static_cast<double>(outcome.run.steps);
}

void sweep(unsigned first_seed, unsigned cases) {
  unsigned rescued = 0;
  for (unsigned seed = first_seed; seed < first_seed + cases; ++seed) {
    const Flow flow = random_flow(seed);
    INFO(flow);
    Outcome outcome;
    CHECK_NOTHROW(outcome = run(flow, 5));
    check_guarantees(outcome);
    rescued += outcome.continuation_solves > 0 ? 1 : 0;
  }
  std::printf("%u random flows, of which %u needed continuation\n", cases, rescued);
}

}  // namespace

TEST_CASE("twenty steps of each hard flow keep the guarantees", "[table]") {
  const std::vector<std::pair<const char*, Flow>> flows{
      {"gas pulled apart to near vacuum", {.velocity = Velocity::apart, .mach = 20, .mu = 1e-4, .courant = 1}},
      {"a density jump of 1e4", {.density = Density::drop, .contrast = 1e4, .velocity = Velocity::rest}},
      {"random density over three decades, 24³", {.cells = {24, 24, 24}, .density = Density::rough, .contrast = 1e3}},
      {"Mach 10", {.mach = 10}},
      {"Mach 1e-4", {.mach = 1e-4}},
      {"μ = 1e-6", {.mu = 1e-6}},
      {"Δt = 100 h", {.courant = 100}},
      {"a fluid at rest", {.velocity = Velocity::rest}},
      {"512×8 cells", {.cells = {512, 8}}},
      {"512×8 cells on a square", {.cells = {512, 8}, .stretch = {1, 64, 1}}},
      {"cells of aspect ratio 10", {.stretch = {1, 10, 1}}},
  };
  std::puts("| Flow | Newton a step | GMRES a step | most GMRES | least density |\n|---|---|---|---|---|");
  for (const auto& [name, flow] : flows) {
    INFO(name);
    const Outcome outcome = run(flow, 20);
    check_guarantees(outcome);
    CHECK(outcome.run.steps == 20);
    std::printf("| %s | %.1f | %.1f | %d | %.2g |\n", name, per_step(outcome.run.nonlinear_iterations, outcome),
                per_step(outcome.run.linear_iterations, outcome), outcome.most_linear_iterations,
                outcome.least_density);
  }
}

TEST_CASE("a low Mach number costs few iterations and removes the divergence", "[table]") {
  std::puts("| Mach | Newton a step | GMRES a step | norm of div u |\n|---|---|---|---|");
  std::vector<Outcome> outcomes;
  for (const double mach : {1e-1, 1e-2, 1e-3, 1e-4}) {
    const Outcome& outcome = outcomes.emplace_back(run({.mach = mach, .mu = 1e-3}, 20));
    std::printf("| %g | %.1f | %.1f | %.1e |\n", mach, per_step(outcome.run.nonlinear_iterations, outcome),
                per_step(outcome.run.linear_iterations, outcome), outcome.divergence);
  }
  for (std::size_t k = 1; k < outcomes.size(); ++k) {
    CHECK(2 * outcomes[k].run.linear_iterations <= 3 * outcomes[0].run.linear_iterations);
    CHECK(2 * outcomes[k].run.nonlinear_iterations <= 3 * outcomes[0].run.nonlinear_iterations);
    CHECK(outcomes[k].divergence < outcomes[k - 1].divergence / 10);
  }
}

TEST_CASE("a hundred random flows are solved") { sweep(0, 100); }

TEST_CASE("a thousand random flows are solved", "[.sweep]") { sweep(0, 1000); }
