// The vortex street behind a cylinder at Re = 100: the benchmark 2D-2 of Schäfer and Turek (1996).

#include <macfd/io.hpp>
#include <macfd/scheme.hpp>

#include <iostream>

int main() {
  using namespace macfd;
  const auto profile = [](double, Point<2> x) { return Vector<2>{6 * x[1] * (0.41 - x[1]) / (0.41 * 0.41), 0}; };
  const auto faces = [](double length) {
    return graded_from_window(
        {.to = length, .window = {0.14, 0.26}, .spacing = 0.004, .growth = 1.03, .max_spacing = 0.016});
  };
  const Grid<2> grid({.boundaries = {.x = {inflow<2>(profile, 1.0), outflow<2>(1.0)}, .y = no_slip},
                      .faces = {faces(2.2), faces(0.41)},
                      .bodies = {ball<2>({0.2, 0.2}, 0.05)}});
  const Scheme scheme(grid, Isentropic{.a = 4e5}, Viscosity{.mu = 1e-3}, Centred{}, LumpedInertia{}, {.diffusion = 0});
  State<2> state = scheme.project([](Point<2>) { return 1.0; }, [&](Point<2> x) { return profile(0, x); });

  std::vector<double> time, drag, lift;
  const auto measure = [&](const State<2>& now, const StepReport&) {
    const Vector<2> force = body_loads(scheme, now)[0].force;
    time.push_back(now.time);
    drag.push_back(force[0] / 0.05);  // over half the density, the mean speed squared and the diameter
    lift.push_back(force[1] / 0.05);
  };
  Stepper(scheme, Newton{}, Bdf2{}, {.tolerance = StepperOptions::automatic})
      .advance(state, {.until = 8, .dt = 0.0025}, measure);

  const Period period = last_period(time, lift).value();
  std::cout << "largest drag coefficient: " << peak_in(period, time, drag) << " (FeatFlow: 3.2274)\n"
            << "Strouhal number: " << 0.1 * period.frequency() << " (FeatFlow: 0.30184)\n";
  write_picture("vortex_street.png", state, Quantity::vorticity, {.limits = {{-30, 30}}, .pixels = 1100});
}
