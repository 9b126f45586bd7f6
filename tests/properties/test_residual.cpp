#include "samples.hpp"

#include <numeric>

using namespace macfd;
using namespace macfd::testing;

namespace {

/// Renames the axes: the new axis a is the old axis `from[a]`.
template <int Dim>
struct Permutation {
  std::array<int, Dim> from{};

  template <class T>
  std::array<T, Dim> operator()(const std::array<T, Dim>& old) const {
    std::array<T, Dim> values{};
    for (int a = 0; a < Dim; ++a) values[a] = old[from[a]];
    return values;
  }

  template <class T>
  std::array<T, Dim> back(const std::array<T, Dim>& values) const {
    std::array<T, Dim> old{};
    for (int a = 0; a < Dim; ++a) old[from[a]] = values[a];
    return old;
  }

  VectorFunction<Dim> operator()(const VectorFunction<Dim>& f) const {
    if (!f) return {};
    return [turn = *this, f](double time, Point<Dim> x) { return turn(f(time, turn.back(x))); };
  }

  Sample<Dim> operator()(const Sample<Dim>& old) const {
    const Permutation& turn = *this;
    Sample<Dim> sample = old;
    sample.box = {.cells = turn(old.box.cells), .length = turn(old.box.length), .origin = turn(old.box.origin)};
    for (int a = 0; a < Dim; ++a) {
      const auto& [lower, upper] = old.box.boundaries[from[a]];
      sample.box.boundaries[a] = {{lower.kind, turn(lower.velocity)}, {upper.kind, turn(upper.velocity)}};
    }
    sample.sources = {
        .force = turn(old.sources.force),
        .acceleration = turn(old.sources.acceleration),
        .mass = [turn, f = old.sources.mass](double time, Point<Dim> x) { return f(time, turn.back(x)); }};
    return sample;
  }

  Unknowns<Dim> operator()(const Unknowns<Dim>& old, const Grid<Dim>& grid) const {
    Unknowns<Dim> x(grid);
    for_each_value(x, [&](int k, const Indices<Dim>& index) {
      detail::part(x, k)[index] = detail::part(old, k == 0 ? 0 : from[k - 1] + 1)[back(index)];
    });
    return x;
  }
};

/// Any but the identity.
template <int Dim>
Permutation<Dim> random_permutation(Random& random) {
  Permutation<Dim> turn;
  std::iota(turn.from.begin(), turn.from.end(), 0);
  for (std::size_t k = 1 + random.below(Dim == 2 ? 1 : 5); k > 0; --k) std::ranges::next_permutation(turn.from);
  return turn;
}

}  // namespace

TEST_WITH_SEVERAL_AXES("Permuting the axes permutes the residual and the Jacobian product") {
  for_each_scheme<Dim>(4, Mixes::all, [](const Sample<Dim>& sample, auto policies, Random& random) {
    const Permutation<Dim> turn = random_permutation<Dim>(random);
    CAPTURE(turn.from);
    const auto scheme = sample.scheme(policies);
    const auto turned = turn(sample).scheme(policies);
    const Grid<Dim>& grid = turned.grid();
    const State<Dim> old(random_fields(scheme.grid(), random));
    const State<Dim> turned_old(turn(old, grid));
    const Unknowns<Dim> x = random_fields(scheme.grid(), random);
    const Unknowns<Dim> v = random_fields(scheme.grid(), random);

    CHECK(relative_distance(turn(scheme.residual(old, sample.dt, x), grid),
                            turned.residual(turned_old, sample.dt, turn(x, grid))) <= 1e-13);
    CHECK(relative_distance(turn(scheme.jacobian_product(old, sample.dt, x, v), grid),
                            turned.jacobian_product(turned_old, sample.dt, turn(x, grid), turn(v, grid))) <= 1e-13);
  });
}

TEST_WITH_SEVERAL_AXES("Permuting the axes permutes a step") {
  for_each_sample<Dim>(5, Mixes::up_to_axis_order, [](const Sample<Dim>& sample, Random& random) {
    const Permutation<Dim> turn = random_permutation<Dim>(random);
    CAPTURE(turn.from);
    const auto scheme = sample.scheme(Policies<Upwind>{});
    const auto turned = turn(sample).scheme(Policies<Upwind>{});
    State<Dim> state(random_fields(scheme.grid(), random));
    State<Dim> turned_state(turn(state, turned.grid()));
    Stepper(scheme, Newton{}, {.tolerance = 1e-12}).step(state, sample.dt);
    Stepper(turned, Newton{}, {.tolerance = 1e-12}).step(turned_state, sample.dt);
    CHECK(relative_distance<Dim>(turn(state, turned.grid()), turned_state) <= 1e-9);
  });
}

TEST_IN_EACH_DIMENSION("The Jacobian product is the limit of differences of the residual") {
  for_each_scheme<Dim>(6, Mixes::all, [](const Sample<Dim>& sample, auto policies, Random& random) {
    CHECK(product_error(sample.scheme(policies), sample.dt, random) <= 1e-7);
  });
}
