#include "samples.hpp"

using namespace macfd;
using namespace macfd::testing;

namespace {

/// H′ and B of an isentropic law, written out apart from the library's.
struct Potential {
  Isentropic law;

  double slope(double rho) const { return law.a * (law.gamma * std::pow(rho, law.gamma - 1) - 1) / (law.gamma - 1); }
  double operator()(double y, double z) const {
    const auto h = [&](double rho) { return law.a * (std::pow(rho, law.gamma) - rho) / (law.gamma - 1); };
    return h(y) - h(z) - slope(z) * (y - z);
  }
};

/// The seven losses of the paper's fluxes, from their definitions in docs/theory/scheme.md.
template <int Dim>
EnergyBudget defined_losses(const Sample<Dim>& sample, double epsilon, const State<Dim>& old, const State<Dim>& now) {
  const Grid<Dim>& grid = now.grid();
  const auto& rho = now.density;
  const auto& u = now.velocity;
  const double dt = sample.dt;
  const Potential b{sample.law};
  const CellField<Dim> slope(grid, map([&](double r) { return b.slope(r); }, rho));
  const CellVector<Dim> u_bar = now.cell_velocity();
  const CellVector<Dim> old_u_bar = old.cell_velocity();

  EnergyBudget losses{.shear = dt * sample.viscosity.mu * integral(square(bidual_gradient(u))),
                      .bulk = dt * (sample.viscosity.mu + sample.viscosity.lambda) * integral(square(divergence(u))),
                      .density_diffusion = dt * epsilon * inner_product(gradient(rho), gradient(slope)),
                      .density_in_time = integral(map(b, old.density, rho)),
                      .velocity_in_time = inner_product(old.density, square(u_bar - old_u_bar)) / 2};
  for_each_axis<Dim>([&]<int J>(Axis<J> j) {
    const double h = grid.spacing(J);  // a face's area is a cell's volume over this
    const auto upwind = upwind_value(rho, u[j]);
    const auto jumps = sum_over_axes<Dim>([&](auto i) { return square(face_difference<J>(u_bar[i])); });
    losses.density_upwinding += dt / h * inner_product(absolute(u[j]), map(b, upwind, upwind_value(rho, -u[j])));
    losses.velocity_upwinding += dt * h * inner_product(upwind * absolute(u[j]), jumps) / 2;
  });
  return losses;
}

/// The last two losses of the lumped inertia with the upwind flux, likewise.
template <int Dim>
void define_lumped_losses(EnergyBudget& losses, double dt, const State<Dim>& old, const State<Dim>& now) {
  const Grid<Dim>& grid = now.grid();
  Unknowns<Dim> start = old;
  if (old.past.levels == 0 && old.past.initial_velocity) {
    start.velocity = face_average(old.density * old.cell_velocity()) / face_average(old.density);
    detail::fill_halos(start, 0);
  }
  losses.velocity_in_time = inner_product(face_average(old.density), square(now.velocity - start.velocity)) / 2;
  losses.velocity_upwinding = 0;
  const FaceVector<Dim> flux(grid, upwind_flux(now.density, now.velocity));
  for_each_axis<Dim>([&]<int I>(Axis<I> i) {
    for_each_axis<Dim>([&]<int J>(Axis<J> j) {
      losses.velocity_upwinding +=
          dt * grid.spacing(J) * inner_product(absolute(average<I>(flux[j])), square(difference<J>(now.velocity[i]))) /
          2;
    });
  });
}

}  // namespace

TEST_IN_EACH_DIMENSION("The energy identity closes, with seven losses that meet their definitions") {
  for_each_scheme<Dim>(
      7, Mixes::up_to_axis_order,
      []<class Convection, class Inertia>(Sample<Dim> sample, Policies<Convection, Inertia> policies, Random& random) {
        const bool forced = random.below(4) > 0;
        if (!forced) sample.sources = {};
        const auto scheme = sample.scheme(policies);
        Stepper stepper(scheme, Newton{}, {.tolerance = 1e-12});
        State<Dim> state = random_state(scheme.grid(), random);
        if (random.below(4) == 0) stepper.step(state, sample.dt);
        const State<Dim> old = state;
        poison_levels(state);
        stepper.step(state, sample.dt);
        poison_levels(state);
        const EnergyBudget budget = energy_budget(scheme, state);
        poison_levels(state);
        EnergyBudget defined = defined_losses(sample, scheme.diffusion(), old, state);
        if (std::same_as<Inertia, LumpedInertia>) define_lumped_losses(defined, sample.dt, old, state);

        const double round_off = 1e-13 * mass(state);
        const auto meets = [&](double term, double definition) {
          return term >= -round_off && std::abs(term - definition) <= round_off;
        };
        CHECK(std::abs(budget.defect()) <= 1e-11 * mass(state));
        CHECK(std::abs(budget.change - (energy(scheme, state) - energy(scheme, old))) <= round_off);
        CHECK(meets(budget.shear, defined.shear));
        CHECK(meets(budget.bulk, defined.bulk));
        CHECK(meets(budget.density_diffusion, defined.density_diffusion));
        CHECK(meets(budget.density_in_time, defined.density_in_time));
        CHECK(meets(budget.velocity_in_time, defined.velocity_in_time));
        if constexpr (std::same_as<Convection, Limited>) {
          // A limited value lies between the upwind one, which loses most, and the one that loses nothing.
          CHECK(budget.density_upwinding >= -round_off);
          CHECK(budget.density_upwinding <= defined.density_upwinding + round_off);
          CHECK(budget.velocity_upwinding >= -round_off);
        } else {
          CHECK(meets(budget.density_upwinding, defined.density_upwinding));
          CHECK(meets(budget.velocity_upwinding, std::same_as<Convection, Upwind> ? defined.velocity_upwinding : 0));
        }
        if (!forced) CHECK(budget.source_work == 0);
      });
}

TEST_IN_EACH_DIMENSION("Mass is exact and density positive, whatever the tolerance") {
  for_each_scheme<Dim>(8, Mixes::up_to_axis_order, [](Sample<Dim> sample, auto policies, Random& random) {
    constexpr std::array tolerances{0.9, 0.1, 1e-3, 1e-8};
    const double tolerance = tolerances[random.below(tolerances.size())];
    const double contrast = random.below(2) == 0 ? 2 : 10;
    CAPTURE(tolerance, contrast);
    if (random.below(2) == 0) sample.sources.mass = {};
    const auto scheme = sample.scheme(policies);
    State<Dim> state = random_state(scheme.grid(), random, contrast);
    Stepper stepper(scheme, Newton{}, {.tolerance = tolerance});
    CellField<Dim> source(scheme.grid());
    double expected = mass(state);
    for (int step = 0; step < 2; ++step) {
      poison_levels(state);
      stepper.step(state, sample.dt);
      if (sample.sources.mass) macfd::sample(source, [&](Point<Dim> x) { return sample.sources.mass(state.time, x); });
      expected += sample.dt * integral(source);
      CHECK(std::abs(mass(state) / expected - 1) <= 1e-13);
      CHECK(minimum(state.density) > 0);
    }
  });
}

TEST_IN_EACH_DIMENSION("Without walls or sources, momentum is conserved") {
  const PoisonedHalos poisoned;
  Random random(9);
  for_each_policies([&](auto policies) {
    Indices<Dim> cells{};
    std::copy_n(Indices<3>{5, 7, 3}.begin(), Dim, cells.begin());
    Sample<Dim> sample(cells, 0, random);
    sample.sources = {};
    const auto scheme = sample.scheme(policies);
    State<Dim> state = random_state(scheme.grid(), random);
    const Vector<Dim> before = momentum(state);
    Stepper(scheme, Newton{}, {.tolerance = 1e-12}).advance(state, {.steps = 3, .dt = sample.dt});
    for (int i = 0; i < Dim; ++i) CHECK(std::abs(momentum(state)[i] - before[i]) <= 1e-11 * mass(state));
  });
}
