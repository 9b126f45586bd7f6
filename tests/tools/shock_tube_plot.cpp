// Draws the shock tube's density for docs/theory/validation.md: shock_tube_plot FILE.png

#include <macfd/io/plot.hpp>

#include <iostream>
#include <validation/shock_tube.hpp>

int main(int argc, char** argv) {
  using namespace macfd;
  if (argc != 2) {
    std::cerr << "usage: shock_tube_plot FILE.png\n";
    return 2;
  }
  const testing::ShockTube tube(1, 0.125);
  Plot plot{.title = "Shock tube at t = 0.2, 200 cells", .x = {"x"}, .y = {"density"}};
  const auto draw = [&](const char* name, const CellField<1>& density, CurveStyle style) {
    Curve& curve = plot.curves.emplace_back(Curve{.name = name, .style = style});
    for (Index k = 0; k < density.extents()[0]; ++k) {
      curve.x.push_back(density.position({k})[0]);
      curve.y.push_back(density[{k}]);
    }
  };
  CellField<1> exact(Grid<1>({.cells = {2000}}));
  sample(exact, [&](Point<1> x) { return tube.density(x[0]); });
  draw("exact", exact, CurveStyle::dashed);
  draw("upwind, Euler", tube.solve(200, Upwind{}, BackwardEuler{}, 1e-6, 0.5).density, CurveStyle::line);
  draw("limited, Euler", tube.solve(200, Limited{}, BackwardEuler{}, 1e-6, 0.5).density, CurveStyle::line);
  draw("limited, BDF2", tube.solve(200, Limited{}, Bdf2{}, 1e-6, 0.5).density, CurveStyle::line);
  write_plot(argv[1], plot);
}
