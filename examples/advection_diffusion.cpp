// Another equation from the operators alone: ∂c/∂t + div(c v) = κ Δc, by upwinding and forward Euler.
// A sine wave drifts across the periodic unit square and fades, and the error falls at first order.

#include <macfd/field/projection.hpp>
#include <macfd/operators/operators.hpp>
#include <macfd/operators/reductions.hpp>

#include <cstdio>

using namespace macfd;

constexpr double kappa = 0.01;
constexpr Vector<2> wind{1, -0.5};

double exact(double time, Point<2> x) {
  const double phase = x[0] + x[1] - (wind[0] + wind[1]) * time;
  return 1 + std::exp(-8 * pi * pi * kappa * time) * std::sin(2 * pi * phase);
}

int main() {
  constexpr double end = 0.25;
  std::printf("cells   L2 error  mass\n");
  for (const int n : {32, 64, 128, 256}) {
    const Grid<2> grid({.cells = {n, n}});
    CellField<2> c(grid);
    FaceVector<2> v(grid);
    project(c, [](Point<2> x) { return exact(0, x); });
    project(v, [](Point<2>) { return wind; });

    // A step in which no cell loses more than half of what it holds keeps c positive.
    const double outflow = (std::abs(wind[0]) + std::abs(wind[1])) * n + 4 * kappa * n * n;
    const int steps = static_cast<int>(std::ceil(2 * outflow * end));
    const double dt = end / steps;
    for (int step = 0; step < steps; ++step) c = c + dt * (kappa * laplacian(c) - upwind_divergence(c, v));

    CellField<2> expected(grid);
    project(expected, [](Point<2> x) { return exact(end, x); });
    std::printf("%5d  %.3e  %.15f\n", n, l2_norm(c - expected), integral(c));
  }
}
