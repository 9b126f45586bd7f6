// The two runs that are compared with PETSc, in a program small enough to build with several sets of flags.
// It prints the nanoseconds per cell and step of each.

#include <macfd/scheme.hpp>

#include <iostream>

#include "../examples/common/flows.hpp"

int main() {
  using namespace macfd;
  const Grid<2> grid({.cells = {240, 240}});
  for (const auto& [mu, dt_over_h] : {std::pair{1.0, 0.1}, {1e-3, 0.5}}) {
    const Scheme scheme(grid, Isentropic{}, Viscosity{.mu = mu});
    State<2> state =
        scheme.project([](Point<2>) { return 1.0; }, [](Point<2> x) { return flows::gresho_velocity(x, 1.4); });
    const RunReport run = Stepper(scheme).advance(state, {.steps = 48, .dt = dt_over_h * grid.spacing(0)});
    std::cout << 1e9 * run.seconds / static_cast<double>(run.steps * grid.cell_count()) << '\n';
  }
}
