// The Gresho vortex: a spinning disc of gas that viscosity slows down. Prints where its energy goes.

#include <common/flows.hpp>
#include <macfd/scheme.hpp>

#include <cstdio>
#include <iostream>

int main() {
  using namespace macfd;

  const Grid<2> grid({.cells = {128, 128}});  // the periodic unit square
  const Isentropic law{.gamma = 1.4};
  const Scheme scheme(grid, law, Viscosity{.mu = 1e-3});
  State state =
      scheme.project([](Point<2>) { return 1.0; }, [&](Point<2> x) { return flows::gresho_velocity(x, law.gamma); });

  double viscous = 0;    // what the fluid dissipates
  double numerical = 0;  // what the scheme does
  const auto observe = [&](const State<2>& now, const StepReport&) {
    const EnergyBudget budget = energy_budget(scheme, now);
    viscous += budget.shear + budget.bulk;
    numerical += budget.dissipation() - budget.shear - budget.bulk;
    if (now.step % 10 != 0) return;
    const double left = energy(scheme, now);
    std::printf("%4.2f  %.6f  %.6f  %9.6f  %.10f\n", now.time, left, viscous, numerical, left + viscous + numerical);
  };

  std::printf("time    energy   viscous  numerical           sum\n");
  Stepper stepper(scheme);
  std::cout << stepper.advance(state, {.until = 0.2, .dt = 0.004}, observe) << '\n';
}
