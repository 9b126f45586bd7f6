#include <macfd/linear/dense_direct.hpp>

#include <atomic>
#include <cstdlib>

#include "flows.hpp"

using namespace solver_tests;

namespace {

std::atomic<std::size_t> news{0};

std::size_t allocations() { return news + detail::allocated.blocks; }

/// p = ρ + ρ³, for numbers only.
struct Stiffening {
  double pressure(double rho) const { return rho + rho * rho * rho; }
  double sound_speed_squared(double rho) const { return 1 + 3 * rho * rho; }
  double potential(double rho) const { return rho * std::log(rho) + rho * rho * rho / 2; }
};

template <class Law>
void check_energy_identity(const Law& law) {
  const Scheme scheme(Grid<2>({.cells = {9, 7}, .boundaries = box_with_lid()}), law, Viscosity{.lambda = 0.005});
  State<2> state = waves(scheme, 0.8);
  const double initial_mass = mass(state);
  Stepper stepper(scheme, Newton{}, {.tolerance = 1e-13});
  stepper.advance(state, {.steps = 4, .dt = 0.03}, [&](const State<2>& now, const StepReport& report) {
    const EnergyBudget budget = energy_budget(scheme, now);
    CHECK(std::abs(budget.defect()) < 1e-12);
    CHECK(std::min({budget.density_diffusion, budget.density_upwinding, budget.density_in_time}) > 0);
    CHECK(report.nonlinear_iterations <= 8);  // so p′ is the slope of p
  });
  CHECK(mass(state) == Approx(initial_mass).epsilon(1e-14));
}

template <class SchemeType, class Policy>
std::size_t allocations_in_steps(const SchemeType& scheme, const Policy& policy) {
  const detail::ThreadCount threads(2);
  auto state = waves(scheme);
  Stepper stepper(scheme, policy, Bdf2{});
  const std::size_t before = allocations();
  stepper.step(state, 0.01);
  stepper.advance(state, {.steps = 2, .dt = 0.01}, [](const auto&, const StepReport&) {});
  stepper.advance(state, {.steps = 2, .cfl = 1});
  return allocations() - before;
}

}  // namespace

// They are kept out of line, or the compiler sees malloc paired with delete.
[[gnu::noinline]] void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  ++news;
  return std::malloc(size + (size == 0 ? 1 : 0));
}
[[gnu::noinline]] void* operator new(std::size_t size) {
  if (void* block = operator new(size, std::nothrow)) return block;
  throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* block) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::size_t /*size*/) noexcept { std::free(block); }

TEST_CASE("the energy identity holds for the isothermal law") { check_energy_identity(Isothermal{.a = 2}); }

TEST_CASE("the energy identity holds for a law of the user's own") { check_energy_identity(Stiffening{}); }

TEST_CASE("isothermal gas is the limit of isentropic gas") {
  const auto run = [](const auto& law) {
    const Scheme scheme(Grid<2>({.cells = {9, 7}}), law, Viscosity{}, {.diffusion = 0.01});
    State<2> state = waves(scheme);
    Stepper(scheme, Newton{}, {.tolerance = 1e-12}).advance(state, {.steps = 3, .dt = 0.03});
    return flat(state);
  };
  CHECK(gap(run(Isothermal{.a = 2}), run(Isentropic{.gamma = 1 + 1e-8, .a = 2})) < 1e-8);
}

TEST_CASE("a step allocates nothing") {
  const std::size_t before = allocations();
  const auto force = [](double time, Point<2> x) { return Vector<2>{time * x[1], 0}; };
  const Scheme walled(Grid<2>({.cells = {97, 96}, .boundaries = box_with_lid()}), Isentropic{}, Viscosity{}, Limited{},
                      {.sources = {.force = force, .acceleration = force}});
  REQUIRE(allocations() > before);
  CHECK(allocations_in_steps(walled, Newton{}) == 0);
  CHECK(allocations_in_steps(walled, Anderson{}) == 0);
  CHECK(allocations_in_steps(Scheme(Grid<1>({.cells = {50}}), Isentropic{}, Viscosity{}), Picard{}) == 0);
  CHECK(allocations_in_steps(Scheme(Grid<3>({.cells = {5, 7, 3}}), Isentropic{}, Viscosity{}), Newton{}) == 0);
  // This reassembles the Jacobian at every iteration.
  CHECK(allocations_in_steps(Scheme(Grid<2>({.cells = {7, 6}}), Isentropic{}, {}), Newton{DenseDirect{}}) == 0);
}
