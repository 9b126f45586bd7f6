// What heat costs: the iterations over Mach numbers and grids, and the time and the memory of a step against those of
// the barotropic scheme. All on one thread; docs/theory/costs.md says how to read them.

#include <macfd/heat.hpp>

#include <cstdio>

#include "../tests/support/gas.hpp"
#include "memory.hpp"

namespace {

using namespace macfd;
using testing::Flux;
using testing::Method;

constexpr double mu = 1e-3;

/// Periodic vortices of speed about 1, with eddies down to 8 cells, in steps of a Courant number near 0.7.
template <int Dim>
struct Eddies {
  Index cells;
  double mach;
  Method method;

  Grid<Dim> grid() const { return Grid<Dim>({.cells = detail::on_every_axis<Index, Dim>(cells)}); }
  double pressure() const { return 1 / (1.4 * mach * mach); }

  Vector<Dim> velocity(const Point<Dim>& x) const {
    Vector<Dim> u{};
    for (Index waves = 1; waves <= cells / 8; waves *= 2) {  // with Kolmogorov's spectrum
      const double k = 2 * pi * static_cast<double>(waves);
      const double size = 0.7 / std::cbrt(k) * (Dim == 3 ? std::cos(k * x[Dim - 1]) : 1);
      u[0] += size * std::sin(k * x[0]) * std::cos(k * x[1]);
      u[1] -= size * std::cos(k * x[0]) * std::sin(k * x[1]);
    }
    return u;
  }

  /// The temperature varies by the factor `contrast`, and Pr = 0.7.
  std::pair<Stepper<Dim>, State<Dim>> with_heat(double contrast) const {
    const IdealGas gas;
    const HeatSystem<Dim> scheme =
        testing::heat_scheme<Dim>(method, grid(), gas, {mu, 0, mu * gas.cp() / 0.7}, {.diffusion = 0});
    const auto density = [&](Point<Dim> x) { return std::pow(contrast, std::sin(2 * pi * (x[0] + x[1])) / 2); };
    return {testing::stepper_for(method, scheme),
            scheme.project(
                {.density = density, .pressure = pressure(), .velocity = [&](Point<Dim> x) { return velocity(x); }})};
  }

  std::pair<Stepper<Dim>, State<Dim>> barotropic() const {
    return testing::with_policies<std::pair<Stepper<Dim>, State<Dim>>>(method, [&](auto convection, auto inertia) {
      const Scheme scheme(grid(), Isentropic{.a = pressure()}, Viscosity{mu}, convection, inertia, {.diffusion = 0});
      return std::pair(testing::stepper_for(method, scheme),
                       scheme.project([](Point<Dim>) { return 1.0; }, [&](Point<Dim> x) { return velocity(x); }));
    });
  }

  /// The first steps, in which the pressure settles, do not count.
  void warm_up(std::pair<Stepper<Dim>, State<Dim>>& run) const { steps(run, 6); }
  RunReport steps(std::pair<Stepper<Dim>, State<Dim>>& run, Index count) const {
    return run.first.advance(run.second, {.steps = count, .dt = 0.5 / static_cast<double>(cells)});
  }
};

void count_iterations() {
  std::puts(
      "GMRES iterations a step, with a temperature that varies by a factor of 2\n\n"
      "| Cells | Mach 0.1 | 0.01 | 1e-3 | 1e-4 |\n|---|---|---|---|---|");
  for (const Index cells : {64, 256, 1024}) {
    std::printf("| %ld² |", static_cast<long>(cells));
    for (const double mach : {1e-1, 1e-2, 1e-3, 1e-4}) {
      const Eddies<2> flow{cells, mach, {.lumped = true}};
      auto run = flow.with_heat(2);
      flow.warm_up(run);
      std::printf(" %.1f |", static_cast<double>(flow.steps(run, 6).linear_iterations) / 6);
      std::fflush(stdout);
    }
    std::puts("");
  }
}

/// The two schemes take their steps in turn, so that a disturbance meets both.
template <int Dim>
void compare(const char* name, const Eddies<Dim>& flow) {
  constexpr int count = 8;
  std::vector<std::pair<Stepper<Dim>, State<Dim>>> runs;
  runs.reserve(2);
  std::array<double, 2> bytes{};
  for (int k = 0; k < 2; ++k) {
    peak_memory();
    const double before = peak_memory();
    flow.warm_up(runs.emplace_back(k == 0 ? flow.barotropic() : flow.with_heat(1)));
    bytes[k] = peak_memory() - before;
  }
  std::array<double, 2> iterations{};
  std::vector<double> ratios;
  for (int step = 0; step < count; ++step) {
    const std::array reports{flow.steps(runs[0], 1), flow.steps(runs[1], 1)};
    for (int k = 0; k < 2; ++k) iterations[k] += static_cast<double>(reports[k].linear_iterations) / count;
    ratios.push_back(reports[1].seconds / reports[0].seconds);
  }
  std::ranges::sort(ratios);
  std::printf("| %ld%s | %s | %g | %.1f, %.1f | %.2f | %.2f |\n", static_cast<long>(flow.cells), Dim == 2 ? "²" : "³",
              name, flow.mach, iterations[0], iterations[1], (ratios[count / 2 - 1] + ratios[count / 2]) / 2,
              bytes[1] / bytes[0]);
  std::fflush(stdout);
}

void compare_costs(const std::string& part) {
  std::puts(
      "\n| Cells | Method | Mach | Iterations without and with heat | Time | Memory |\n|---|---|---|---|---|---|");
  for (const auto& [name, method] : {std::pair{"the paper's", Method{}},
                                     {"centred, lumped, BDF2", {true, Flux::centred, true}},
                                     {"limited, lumped, BDF2", {true, Flux::limited, true}}}) {
    for (const double mach : {0.5, 0.01}) {
      if (part != "3d") compare<2>(name, {512, mach, method});
      if (part != "2d") compare<3>(name, {64, mach, method});
    }
  }
}

}  // namespace

int main(int argc, char** argv) {
  const std::string part = argc > 1 ? argv[1] : "";
  set_thread_count(1);
  if (part.empty() || part == "iterations") count_iterations();
  if (part != "iterations") compare_costs(part);
}
