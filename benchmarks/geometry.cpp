// What geometry costs: the iterations and the time of like flows with and without it, and the set-up of large surfaces.
// All figures are ratios within this run, on one thread; docs/theory/costs.md says how to read them.

#include <macfd/geometry/surface.hpp>
#include <macfd/scheme.hpp>

#include <chrono>
#include <cstdio>

#include "../tests/support/surfaces.hpp"
#include "memory.hpp"

namespace {

using namespace macfd;

enum class Domain { plain, stretched, stretched_along_x, bodies, open };

struct Work {
  double iterations;  ///< a step
  double seconds;     ///< a cell and iteration
};

/// A channel of side 1, periodic along x and z unless its ends are open. Stretched, its cells at the walls are 50 times
/// as long as high. With x and y swapped, the multigrid has to turn the lines that it solves along.
template <int Dim>
Grid<Dim> channel(Domain domain, Index cells) {
  GridOptions<Dim> box{.cells = detail::on_every_axis<Index, Dim>(cells), .boundaries = {.y = no_slip}};
  for (double strength = 3.5; (domain == Domain::stretched || domain == Domain::stretched_along_x) && strength > 2;
       strength -= 0.01) {
    const std::vector<double> faces = graded_to_walls({.cells = cells, .strength = strength});
    if (faces[1] * static_cast<double>(cells) <= 1.0 / 50) box.faces.y = faces;
  }
  if (domain == Domain::bodies) {
    box.bodies = {ball<Dim>(detail::on_every_axis<double, Dim>(0.3), 0.12),
                  cuboid<Dim>(detail::on_every_axis<double, Dim>(0.62), detail::on_every_axis<double, Dim>(0.78))};
  }
  if (domain == Domain::open) {
    box.boundaries.x = {inflow<Dim>([](double, Point<Dim> x) { return Vector<Dim>{4 * x[1] * (1 - x[1])}; }, 1.0),
                        outflow<Dim>(1.0)};
  }
  if (domain == Domain::stretched_along_x) {
    std::swap(box.faces.x, box.faces.y);
    std::swap(box.boundaries.x, box.boundaries.y);
  }
  return Grid<Dim>(box);
}

/// Poiseuille flow with large vortices or with `eddies` down to 8 cells, at Mach 0.05 and Re 1000, in steps of a
/// Courant number near 0.7. The first steps, in which the flow meets the bodies, do not count.
template <int Dim>
Work work_of(Domain domain, Index cells, bool eddies) {
  const Scheme scheme(channel<Dim>(domain, cells), Isentropic{.a = 286}, Viscosity{.mu = 1e-3}, Centred{},
                      LumpedInertia{}, {.diffusion = 0});
  const auto velocity = [finest = eddies ? cells / 8 : 2, swapped = domain == Domain::stretched_along_x](Point<Dim> x) {
    if (swapped) std::swap(x[0], x[1]);
    const double bump = 4 * x[1] * (1 - x[1]);
    Vector<Dim> u{bump};
    for (Index waves = 2; waves <= finest; waves *= 2) {  // from a stream function, with Kolmogorov's spectrum
      const double k = 2 * pi * static_cast<double>(waves);
      const double size = 0.3 / std::cbrt(k) * (Dim == 3 ? std::cos(k * x[Dim - 1]) : 1);
      u[0] +=
          size * bump * (bump * std::cos(k * x[1]) + 8 * (1 - 2 * x[1]) / k * std::sin(k * x[1])) * std::sin(k * x[0]);
      u[1] -= size * bump * bump * std::sin(k * x[1]) * std::cos(k * x[0]);
    }
    if (swapped) std::swap(u[0], u[1]);
    return u;
  };
  State<Dim> start = scheme.project([](Point<Dim>) { return 1.0; }, velocity);
  Stepper stepper(scheme, Newton{}, Bdf2{}, {.tolerance = 1e-6});
  const double dt = 0.6 / static_cast<double>(cells);
  stepper.advance(start, {.steps = 6, .dt = dt});
  Work best{0, HUGE_VAL};
  for (int round = 0; round < 3; ++round) {
    State<Dim> state = start;
    const RunReport run = stepper.advance(state, {.steps = 4, .dt = dt});
    const auto iterations = static_cast<double>(run.linear_iterations);
    best = {iterations / 4,
            std::min(best.seconds, run.seconds / iterations / static_cast<double>(start.grid().cell_count()))};
  }
  return best;
}

template <int Dim>
void compare_flows(std::initializer_list<Index> sizes) {
  for (const bool eddies : {true, false}) {
    for (const Index cells : sizes) {
      const Work plain = work_of<Dim>(Domain::plain, cells, eddies);
      std::printf("| %ld^%d | %s | %.1f, %.1f ns", static_cast<long>(cells), Dim, eddies ? "eddies" : "smooth",
                  plain.iterations, 1e9 * plain.seconds);
      for (const Domain domain : {Domain::stretched, Domain::stretched_along_x, Domain::bodies, Domain::open}) {
        const Work work = work_of<Dim>(domain, cells, eddies);
        std::printf(" | %.1f (%.2f), %.2f", work.iterations, work.iterations / plain.iterations,
                    work.seconds / plain.seconds);
      }
      std::printf(" |\n");
      std::fflush(stdout);
    }
  }
}

void time_surfaces() {
  using Clock = std::chrono::steady_clock;
  const auto since = [](Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
  };
  std::printf(
      "\n| Triangles | Cells | Surface: ns and bytes a triangle | Grid: ns and bytes a cell |\n|---|---|---|---|\n");
  for (const auto& [circles, cells] : {std::pair<int, Index>{251, 128}, {501, 128}, {501, 256}, {1001, 256}}) {
    const double count = 4.0 * circles * (circles - 1);
    const double all = std::pow(cells, 3);
    peak_memory();
    const double before = peak_memory();
    std::vector<Triangle> triangles = testing::sphere_surface(circles, 0.3F);
    const auto start = Clock::now();
    const Region<3> sphere = region_inside<3>(std::move(triangles));
    std::printf("| %.2g | %ld^3 | %.0f, %.0f", count, static_cast<long>(cells), 1e9 * since(start) / count,
                (peak_memory() - before) / count);
    const double held = peak_memory();
    const auto placing = Clock::now();
    const Grid<3> grid({.cells = {cells, cells, cells}, .bodies = {sphere}});
    std::printf(" | %.0f, %.0f |\n", 1e9 * since(placing) / all, (peak_memory() - held) / all);
  }
}

}  // namespace

int main(int argc, char** argv) {
  const std::string part = argc > 1 ? argv[1] : "";
  set_thread_count(1);
  std::printf(
      "Iterations a step (over the plain box's), and the time of a cell and iteration over the plain box's\n\n"
      "| Cells | Flow | Plain | Stretched along y | along x | Bodies | Open ends |\n|---|---|---|---|---|---|---|\n");
  if (part.empty() || part == "2d") compare_flows<2>({128, 256, 512});
  if (part.empty() || part == "3d") compare_flows<3>({24, 48, 96});
  if (part.empty() || part == "surfaces") time_surfaces();
}
