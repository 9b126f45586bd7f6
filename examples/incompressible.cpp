// The incompressible lid-driven cavity at Re = 1000, as a system of one's own, with a history and frames.
// incompressible FOLDER [CELLS [UNTIL]] prints the velocity along the two centre lines, which u.csv and v.csv also
// hold.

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
  const std::filesystem::path folder = argc > 1 ? argv[1] : "incompressible";
  const Index n = argc > 2 ? std::stol(argv[2]) : 128;
  const Incompressible flow{
      Grid<2>({.cells = {n, n}, .boundaries = {.x = no_slip, .y = {no_slip, sliding_wall<2>({1, 0})}}})};
  SystemState state(flow);

  const AdvanceOptions run{.until = argc > 3 ? std::stod(argv[3]) : 60, .dt = argc > 4 ? std::stod(argv[4]) : 0.05};
  std::cout << Stepper(flow, Newton{}, {.tolerance = argc > 5 ? std::stod(argv[5]) : StepperOptions{}.tolerance})
                   .advance(state, run, History(folder / "history.csv", flow, Existing::replace),
                            VtkSeries(folder / "series.pvd", flow, 5, Existing::replace))
            << "\nalong, u at x = 0.5, v at y = 0.5\n";
  for (int k = 0; k <= 256; ++k) {
    const auto at = probes(flow, state, {{0.5, k / 256.0}, {k / 256.0, 0.5}});
    std::cout << k / 256.0 << ", " << at[0][0] << ", " << at[1][1] << '\n';
  }
} catch (const std::exception& error) {
  std::cerr << "incompressible: " << error.what() << '\n';
  return 1;
}
