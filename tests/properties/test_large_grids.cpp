// What only a large grid reaches: the threads, and the seams between the tiles of a loop.

#include "samples.hpp"

using namespace macfd;
using namespace macfd::testing;

namespace {

struct ThreadCountGuard {
  ThreadCountGuard() = default;
  ThreadCountGuard(const ThreadCountGuard&) = delete;
  ThreadCountGuard& operator=(const ThreadCountGuard&) = delete;
  ~ThreadCountGuard() { set_thread_count(before); }

  int before = thread_count();
};

template <int Dim, class P>
void check_threads(const Indices<Dim>& cells, int mix, P policies) {
  CAPTURE(cells, mix);
  const PoisonedHalos poisoned;
  const ThreadCountGuard guard;
  Random random(10);
  const Sample<Dim> sample(cells, mix, random);
  const auto scheme = sample.scheme(policies);
  REQUIRE(scheme.grid().cell_count() > detail::least_parallel_work);
  const Unknowns<Dim> start = random_fields(scheme.grid(), random);

  const auto run = [&](int threads) {
    set_thread_count(threads);
    State<Dim> state(start);
    const RunReport report =
        Stepper(scheme, Newton{}, {.tolerance = 0.1}).advance(state, {.steps = 2, .dt = sample.dt});
    const EnergyBudget budget = energy_budget(scheme, state);
    const std::array figures{static_cast<double>(report.linear_iterations),
                             mass(state),
                             kinetic_energy(state),
                             budget.change,
                             budget.dissipation(),
                             budget.source_work,
                             budget.wall_work};
    return std::pair(Unknowns<Dim>(state), figures);
  };
  const auto [fields, figures] = run(1);
  for (const int threads : {2, 3, 50}) {
    CAPTURE(threads);
    const auto [other_fields, other_figures] = run(threads);
    CHECK(relative_distance(fields, other_fields) == 0);
    CHECK(figures == other_figures);
  }
}

/// Copies of `small` side by side. An axis with walls has one copy.
template <int Dim>
Unknowns<Dim> repeated(const Unknowns<Dim>& small, const Grid<Dim>& grid) {
  Unknowns<Dim> large(grid);
  for_each_value(large, [&](int k, const Indices<Dim>& index) {
    Indices<Dim> image = index;
    for (int axis = 0; axis < Dim; ++axis) image[axis] %= small.grid().cells()[axis] + (grid.is_periodic(axis) ? 0 : 1);
    detail::part(large, k)[index] = detail::part(small, k)[image];
  });
  return large;
}

template <int Dim>
void check_tiling(const Indices<Dim>& cells, const Indices<Dim>& copies, int mix) {
  CAPTURE(cells, copies, mix);
  const PoisonedHalos poisoned;
  Random random(11);
  Sample<Dim> small(cells, mix, random);
  small.sources = {.acceleration = [](double, Point<Dim>) { return Vector<Dim>{0.3}; }};
  Sample<Dim> large = small;
  for (int axis = 0; axis < Dim; ++axis) {
    large.box.cells[axis] *= copies[axis];
    large.box.length[axis] *= static_cast<double>(copies[axis]);
  }
  const Grid<Dim> small_grid(small.box);
  const Grid<Dim> grid(large.box);
  const State<Dim> old(random_fields(small_grid, random));
  const State<Dim> large_old(repeated(old, grid));
  const Unknowns<Dim> x = random_fields(small_grid, random);
  const Unknowns<Dim> v = random_fields(small_grid, random);

  for_each_policies([&](auto policies) {
    const auto one = small.scheme(policies);
    const auto many = large.scheme(policies);
    CHECK(relative_distance(repeated(one.residual(old, small.dt, x), grid),
                            many.residual(large_old, small.dt, repeated(x, grid))) <= 1e-14);
    CHECK(relative_distance(repeated(one.jacobian_product(old, small.dt, x, v), grid),
                            many.jacobian_product(large_old, small.dt, repeated(x, grid), repeated(v, grid))) <= 1e-14);
  });

  const auto step = [](const Sample<Dim>& sample, State<Dim>& state) {
    const auto scheme = sample.scheme(Policies<Upwind>{});
    Stepper(scheme, Newton{}, {.tolerance = 1e-11}).step(state, sample.dt);
    return energy_budget(scheme, state).dissipation() / mass(state);
  };
  State<Dim> state = old;
  State<Dim> large_state = large_old;
  const double dissipation = step(small, state);
  CHECK(step(large, large_state) == Approx(dissipation).epsilon(1e-9));
  CHECK(relative_distance<Dim>(repeated(state, grid), large_state) <= 1e-8);
}

}  // namespace

#ifndef MACFD_ONLY_DIMENSION
TEST_CASE("The number of threads changes no bit of the results", "[large]") {
  check_threads<1>({9001}, 4, Policies<Limited>{});
  check_threads<2>({131, 67}, 70, Policies<Upwind>{});
  check_threads<2>({4513, 2}, 90, Policies<Centred>{});
  check_threads<2>({3, 3001}, 6, Policies<Limited>{});
  check_threads<2>({97, 101}, 46, Policies<Limited, LumpedInertia>{});
  check_threads<3>({23, 19, 21}, 709, Policies<Limited>{});
  check_threads<3>({2, 3, 1499}, 0, Policies<Upwind>{});
}

TEST_CASE("A grid of many tiles gives what a small one does, repeated", "[large]") {
  check_tiling<1>({13}, {641}, 0);
  check_tiling<2>({13, 5}, {41, 15}, 0);
  check_tiling<2>({13, 2}, {1261, 1}, 20);
  check_tiling<2>({531, 5}, {1, 15}, 4);
  check_tiling<3>({13, 3, 7}, {21, 1, 8}, 20);
  check_tiling<3>({5, 7, 7}, {1, 10, 8}, 4);
}
#endif
