// The incompressible lid-driven cavity at Re = 1000, as a system of one's own, with a history and frames.
// incompressible [FOLDER [CELLS [UNTIL]]]

#include <macfd/io.hpp>
#include <macfd/scheme.hpp>

#include <iostream>

using namespace macfd;

struct Incompressible : SystemOnGrid<2> {
  double nu = 1e-3;

  static auto unknowns() {
    return std::tuple{FaceUnknown<2>{.name = "velocity", .scale = 1},
                      CellUnknown<2>{.name = "pressure", .scale = 1, .up_to_constant = true}};
  }

  auto equations(Expression auto u, Expression auto p) const {
    return std::tuple{time_derivative(u) + velocity_convection(u) + gradient(p) - nu * laplacian(u), divergence(u)};
  }

  auto preconditioner(const auto& problem) const { return pressure_splitting(problem, {.viscosity = nu}); }
};

int main(int argc, char** argv) try {
  const std::filesystem::path folder = argc > 1 ? argv[1] : "output/incompressible";
  const Index n = argc > 2 ? std::stol(argv[2]) : 128;
  const Boundaries<2> box{.x = no_slip, .y = {no_slip, sliding_wall<2>({1, 0})}};
  const Incompressible flow{Grid<2>({.cells = {n, n}, .boundaries = box})};
  SystemState state(flow);

  History history(folder / "history.csv", flow);
  VtkSeries frames(folder / "series.pvd", flow, 5);
  Stepper stepper(flow, Newton{}, {.tolerance = 1e-3});
  std::cout << stepper.advance(state, {.until = argc > 3 ? std::stod(argv[3]) : 80, .dt = 0.04}, history, frames);

  // The extremes on the centre lines, where Botella and Peyret (1998) found them.
  const auto at = probes(flow, state, {{0.5, 0.1717}, {0.1578, 0.5}, {0.9092, 0.5}});
  std::cout << "\nleast u: " << at[0][0] << " (-0.38857)\ngreatest v: " << at[1][1]
            << " (0.37694)\nleast v: " << at[2][1] << " (-0.52708)\n";
} catch (const std::exception& error) {
  std::cerr << "incompressible: " << error.what() << '\n';
  return 1;
}
