#include <support/gas.hpp>

#include "samples.hpp"

using namespace macfd;
using namespace macfd::testing;

namespace {

/// How many of the new units make one of the old.
struct Units {
  double length = 1;
  double time = 1;
  double mass = 1;

  double speed() const { return length / time; }
  double density() const { return mass / (length * length * length); }
  double pressure() const { return density() * speed() * speed(); }
  double viscosity() const { return density() * speed() * length; }
};

enum class Control { fixed_step, cfl, steady };

/// A result in the old units.
struct Result {
  Unknowns<2> fields;
  double time;
  Index steps;
};

/// One flow, drawn from a seed and written in these units.
Result run_in(const Units& units, int seed, Control control) {
  Random random(seed);
  const bool heated = random.below(3) == 0;
  const Method method{random.below(2) == 0, static_cast<Flux>(random.below(3)), random.below(2) == 0};
  const double sound = random.log_uniform(1, 30);
  const double speed = control != Control::steady && random.below(4) == 0 ? 0 : random.between(0.2, 1);
  GridOptions<2> box{.cells = {9, 8}, .length = {units.length, 0.8 * units.length}};
  if (control == Control::steady || random.below(2) == 0) {
    box.boundaries = {.x = random.below(2) == 0 ? periodic : no_slip,
                      .y = {no_slip, sliding_wall<2>(Vector<2>{speed * units.speed(), 0})}};
  }
  const Grid<2> grid(box);
  const double fall = box.boundaries.y.lower.kind == periodic ? 0 : -0.3 * units.speed() / units.time;
  const Sources<2> gravity{.acceleration = [fall](double, Point<2>) { return Vector<2>{0, fall}; }};
  const double epsilon = 1e-3 * units.length * units.speed();
  const double mu = 0.05 * units.viscosity();

  Unknowns<2> start = random_fields(grid, random, 1.2, {.heated = heated});
  const std::array scales{units.density(), units.speed(), units.speed(), units.pressure()};
  const std::array sizes{1.0, speed, speed, sound * sound};
  for (int k = 0; k < start.part_count(); ++k) detail::scale(detail::part(start, k), sizes[k] * scales[k]);
  State<2> state(std::move(start));

  const auto run = [&](const auto& scheme) {
    CHECK(scheme.warnings(state).empty());
    Stepper stepper = stepper_for(method, scheme, {.tolerance = 1e-11});
    if (control == Control::fixed_step) stepper.advance(state, {.steps = 4, .dt = 0.02 * units.time});
    if (control == Control::cfl) stepper.advance(state, {.steps = 6, .cfl = 0.7});
    if (control == Control::steady) CHECK(stepper.march_to_steady(state).steady);
  };
  if (heated) {
    const IdealGas gas{.cv = 2.5 * units.speed() * units.speed()};
    HeatOptions<2> options{.diffusion = epsilon, .sources = gravity};
    if (fall != 0) options.sides.y = {FixedTemperature{sound * sound / 2.5}, Adiabatic{}};
    run(heat_scheme(method, grid, gas, {.mu = mu, .conductivity = 2 * mu * gas.cv}, options));
  } else {
    const Isentropic law{.a = sound * sound * units.pressure() / std::pow(units.density(), 1.4)};
    with_policies<void>(method, [&](auto convection, auto inertia) {
      run(Scheme(grid, law, Viscosity{mu}, convection, inertia, {.diffusion = epsilon, .sources = gravity}));
    });
  }
  for (int k = 0; k < state.part_count(); ++k)
    detail::scale(detail::part(state, k), 1 / scales[k] / (k == 3 ? sizes[k] : 1));
  return {state, state.time / units.time, state.step};
}

}  // namespace

TEST_CASE("The result does not depend on the units of length, time and mass") {
  for (int seed = 0; seed < 48; ++seed) {
    const auto control = static_cast<Control>(seed % 3);
    const auto factor = [&](int bit) { return (seed / 3 >> bit & 1) != 0 ? 1e12 : 1e-12; };
    const Units units{factor(0), factor(1), factor(2)};
    CAPTURE(seed, units.length, units.time, units.mass);
    const Result plain = run_in({}, seed, control);
    const Result scaled = run_in(units, seed, control);
    CHECK(scaled.steps == plain.steps);
    CHECK(scaled.time == Approx(plain.time).epsilon(1e-8));
    // A march's steps are solved loosely, so its two results agree only as far as each is steady.
    CHECK(relative_distance(plain.fields, scaled.fields) < (control == Control::steady ? 1e-5 : 1e-8));
  }
}
