// The 3D Taylor-Green vortex at Mach 0.1. The rate at which it loses energy is compared with a published table if its
// path is given.
//
// The flow is its own mirror image in the planes x, y, z = 0 and π, and so is the scheme's solution. One eighth of the
// periodic cube, between free-slip walls, therefore gives the result of the whole.

#include <macfd/scheme.hpp>

#include "common/comparison.hpp"
#include "common/flows.hpp"

namespace {

using namespace macfd;

/// Rates per volume, against time.
struct Dissipation {
  flows::Profile total;    ///< −dE/dt, with what the discretisation takes
  flows::Profile viscous;  ///< μ|∇u|² + (μ + λ)(div u)²
};

Dissipation decay(Index cells, double reynolds, double until) {
  const Grid<3> grid(
      {.cells = {cells / 2, cells / 2, cells / 2}, .length = {pi, pi, pi}, .boundaries = {slip, slip, slip}});
  const Isentropic law{.gamma = 1.4, .a = flows::a_for_mach(0.1, 1.4)};
  // ε = h^α is meant for the unit box: on this one it would exceed the viscosity.
  const Scheme scheme(grid, law, Viscosity{.mu = 1 / reynolds}, Centred{}, {.diffusion = 0});
  auto state = scheme.project([&](Point<3> x) { return flows::taylor_green_density(x, law.gamma, law.a); },
                              flows::taylor_green_velocity);

  Dissipation rates;
  const auto record = [&](const State<3>& now, const StepReport& step) {
    const EnergyBudget budget = energy_budget(scheme, now);
    const double volume_and_time = pi * pi * pi * step.dt;
    if (step.step <= 2) return;  // these also lose the difference between the initial ū and one from faces
    rates.total.add(now.time - step.dt / 2, -budget.change / volume_and_time);
    rates.viscous.add(now.time, (budget.shear + budget.bulk) / volume_and_time);
  };
  Stepper stepper(scheme, Newton{}, Bdf2{}, {.tolerance = 1e-5});
  std::cout << stepper.advance(state, {.until = until, .dt = std::min(grid.spacing(0) / 2, until / 8)}, record) << '\n';
  return rates;
}

void show(const std::string& name, const flows::Profile& rate, CurveStyle style, Plot& plot) {
  const auto peak = std::ranges::max_element(rate.y);
  std::cout << "peak dissipation, " << name << ": " << *peak << " at t = " << rate.x[peak - rate.y.begin()] << '\n';
  plot.curves.push_back({name, rate.x, rate.y, style});
}

}  // namespace

int main(int argc, char** argv) {
  Index cells = 64;
  int reynolds = 100;
  double until = 10;
  std::string table;
  std::string picture;
  CLI::App options("The Taylor-Green vortex.");
  options.add_option("--cells", cells, "along a period; even")->check(flows::positive)->capture_default_str();
  options.add_option("--reynolds", reynolds, "1/mu")->check(flows::positive)->capture_default_str();
  options.add_option("--until", until, "the final time")->check(flows::positive)->capture_default_str();
  options.add_option("--reference", table, "a table of time and dissipation");
  flows::add_plot_option(options, picture);

  return flows::run(options, argc, argv, [&] {
    if (cells % 2 != 0) throw InvalidInput("--cells must be even, but is " + std::to_string(cells));
    const auto reference = flows::read_reference(table, {"t", "time"},
                                                 {"dissipation", "dissipation_Re" + std::to_string(reynolds)}, until);
    flows::require_memory_for(std::pow(cells / 2, 3));
    const Dissipation rates = decay(cells, reynolds, until);

    Plot plot{.title = "Taylor-Green vortex, Re = " + std::to_string(reynolds) + ", " + std::to_string(cells) +
                       " cells a period",
              .x = {"time"},
              .y = {"dissipation"}};
    show("total", rates.total, CurveStyle::line, plot);
    show("viscous", rates.viscous, CurveStyle::dashed, plot);
    if (reference) {
      show("table", *reference, reference->x.size() > 100 ? CurveStyle::line : CurveStyle::markers, plot);
      std::cout << "the table is " << reference->columns << '\n';
      std::cout << "largest difference of the total from the table: " << rates.total.distance_to(*reference) << '\n';
    }
    if (!picture.empty()) write_plot(picture, plot);
  });
}
