// Rotating shallow water with a dye. The depth takes the place of the density, and the pressure is ½gh².
// A jet whose Coriolis force balances the slope of the surface stays as it is, and shears the dye.

#include <macfd/scheme.hpp>

#include <cstdio>

using namespace macfd;

constexpr double gravity = 1;
constexpr double coriolis = 5;
constexpr double rise = 0.1;

double depth(Point<2> x) { return 1 + rise * std::cos(2 * pi * x[1]); }

/// Geostrophic balance: f u = −g ∂h/∂y.
Vector<2> jet(Point<2> x) { return {gravity / coriolis * rise * 2 * pi * std::sin(2 * pi * x[1]), 0}; }

double dye(double time, Point<2> x) { return (1 + std::sin(2 * pi * (x[0] - time * jet(x)[0]))) / 2; }

int main() {
  std::puts("cells  depth error  dye error  dye gained  least dye  most dye");
  for (const int cells : {32, 64}) {
    const Grid<2> grid({.cells = {cells, cells}});
    const auto scheme = Scheme(grid, Isentropic{.gamma = 2, .a = gravity / 2}, Viscosity{.mu = 1e-8}, Limited{},
                               LumpedInertia{}, {.diffusion = 0})
                            .with(Coriolis{.frequency = coriolis}, Tracer<2>{.name = "dye"});
    State state = scheme.project(depth, jet, [](Point<2> x) { return dye(0, x); });
    const State start = state;

    Stepper(scheme, Newton{}, Bdf2{}, {.tolerance = StepperOptions::automatic})
        .advance(state, {.until = 1, .dt = 1.0 / cells});

    const CellField<2>& c = state.tracers[0];
    CellField<2> exact(grid);
    project(exact, [&](Point<2> x) { return dye(state.time, x); });
    std::printf("%5d  %11.3e  %9.3e  %10.1e  %9.4f  %8.4f\n", cells, l1_norm(state.density - start.density),
                l1_norm(c - exact), integral(state.density * c - start.density * start.tracers[0]), minimum(c),
                maximum(c));
  }
}
