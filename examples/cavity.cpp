// The lid-driven cavity, marched to its steady state. The velocities on the two centrelines are compared
// with published tables if their paths are given.

#include <macfd/scheme.hpp>

#include "common/comparison.hpp"
#include "common/flows.hpp"

namespace {

using namespace macfd;

State<2> steady_cavity(Index cells, double grading, double reynolds, double mach) {
  const std::vector<double> faces = graded_to_walls({.cells = cells, .strength = grading});
  const Grid<2> grid({.boundaries = {.x = no_slip, .y = {no_slip, sliding_wall<2>({1, 0})}}, .faces = {faces, faces}});
  const Isentropic law{.gamma = 1.4, .a = flows::a_for_mach(mach, 1.4)};
  const auto scheme_on = [&](const Grid<2>& on) { return Scheme(on, law, Viscosity{.mu = 1 / reynolds}, Centred{}); };
  const auto stepper_on = [&](const Grid<2>& on) { return Stepper(scheme_on(on)); };
  auto state = scheme_on(grid).project([](Point<2>) { return 1.0; }, [](Point<2>) { return Vector<2>{}; });

  const CoarseStart start = start_from_coarse_grids(state, stepper_on);
  const SteadyReport report = stepper_on(grid).march_to_steady(state, start.options);
  std::cout << "on " << start.grids << " coarser grids: " << start.linear_iterations << " linear iterations, in "
            << start.seconds << " s\n";
  std::cout << report << "\nsteady residual: " << report.residual << '\n';
  if (!report.steady) throw std::runtime_error("the flow has not become steady");
  return state;
}

}  // namespace

int main(int argc, char** argv) {
  Index cells = 128;
  int reynolds = 1000;
  double grading = 0;
  double mach = 0.05;
  std::array<std::string, 2> tables;
  std::string picture;
  CLI::App options("The steady lid-driven cavity.");
  options.add_option("--cells", cells, "along each side")->check(flows::positive)->capture_default_str();
  options.add_option("--reynolds", reynolds, "1/mu")->check(flows::positive)->capture_default_str();
  options.add_option("--grading", grading, "shrinks the cells towards the walls as tanh(grading s)")
      ->capture_default_str();
  options.add_option("--mach", mach, "of the lid")->check(flows::positive)->capture_default_str();
  options.add_option("--reference-u", tables[0], "a table of y and u on x = 0.5");
  options.add_option("--reference-v", tables[1], "a table of x and v on y = 0.5");
  flows::add_plot_option(options, picture);

  return flows::run(options, argc, argv, [&] {
    const std::string re = std::to_string(reynolds);
    const std::array references{flows::read_reference(tables[0], {"y"}, {"u_Re" + re, "Re" + re, "u"}, 1),
                                flows::read_reference(tables[1], {"x"}, {"v_Re" + re, "Re" + re, "v"}, 1)};
    flows::require_memory_for(std::pow(cells, 2));
    const State<2> state = steady_cavity(cells, grading, reynolds, mach);

    Plot plot{.title = "Cavity, Re = " + re + ", " + std::to_string(cells) + " cells a side",
              .x = {"y for u, x for v"},
              .y = {"velocity on the centreline"}};
    for (const int axis : {0, 1}) {
      const std::string name = axis == 0 ? "u" : "v";
      const flows::Profile line = flows::cavity_centreline(state, axis);
      std::cout << "least " << name << " on its centreline: " << std::ranges::min(line.y) << '\n';
      plot.curves.push_back({name, line.x, line.y});
      if (const auto& reference = references[axis]) {
        std::cout << "the table for " << name << " is " << reference->columns << '\n';
        std::cout << "largest difference from the table in " << name << ": " << line.distance_to(*reference) << '\n';
        plot.curves.push_back({name + ", table", reference->x, reference->y, CurveStyle::markers});
      }
    }
    if (!picture.empty()) write_plot(picture, plot);
  });
}
