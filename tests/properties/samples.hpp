#pragma once

// Seeded random problems, with NaN in every halo.

#include <macfd/scheme.hpp>
#include <support/catch.hpp>
#include <support/random.hpp>

namespace macfd::testing {

/// While it lives, every new field has NaN in its halo.
struct PoisonedHalos {
  PoisonedHalos() { detail::poison_new_halos = true; }
  PoisonedHalos(const PoisonedHalos&) = delete;
  PoisonedHalos& operator=(const PoisonedHalos&) = delete;
  ~PoisonedHalos() { detail::poison_new_halos = false; }
};

template <int Dim>
void poison(const Unknowns<Dim>& x) {
  for (int k = 0; k <= Dim; ++k) detail::part(x, k).poison_halo();
}

/// Calls `f(k, index)` for each value of the density (k = 0) and of velocity component k − 1.
template <int Dim, class F>
void for_each_value(const Unknowns<Dim>& x, const F& f) {
  for (int k = 0; k <= Dim; ++k) {
    for_each_index(Box<Dim>{.count = detail::part(x, k).extents()}, [&](const Indices<Dim>& index) { f(k, index); });
  }
}

/// max |a − b| over max |a|, or NaN if either holds one.
template <int Dim>
double relative_distance(const Unknowns<Dim>& a, const Unknowns<Dim>& b) {
  double distance = 0;
  double size = std::numeric_limits<double>::min();
  for_each_value(a, [&](int k, const Indices<Dim>& index) {
    const double gap = std::abs(detail::part(a, k)[index] - detail::part(b, k)[index]);
    if (gap > distance || std::isnan(gap)) distance = gap;
    size = std::max(size, std::abs(detail::part(a, k)[index]));
  });
  return distance / size;
}

/// Independent values: a density from 1/`contrast` to `contrast`, and speeds from 0.05 to 1 in either direction.
template <int Dim>
Unknowns<Dim> random_fields(const Grid<Dim>& grid, Random& random, double contrast = 2) {
  Unknowns<Dim> x(grid);
  for_each_value(x, [&](int k, const Indices<Dim>& index) {
    const double r = random.between(-1, 1);
    detail::part(x, k)[index] = k == 0 ? std::pow(contrast, r) : std::copysign(0.05, r) + 0.95 * r;
  });
  detail::fill_halos(x, 0);
  poison(x);
  return x;
}

/// A smooth vector function with no symmetry, whose component `without` is zero.
template <int Dim>
VectorFunction<Dim> random_wave(Random& random, int without = -1) {
  return [phase = random.between(0, 6), without](double time, Point<Dim> x) {
    double angle = phase + 3 * time;
    for (int axis = 0; axis < Dim; ++axis) angle += (2 + axis) * x[axis];
    Vector<Dim> value{};
    for (int i = 0; i < Dim; ++i) value[i] = i == without ? 0 : std::sin(angle + i);
    return value;
  };
}

/// An axis is periodic, or has on each side a no-slip, a slip or a sliding wall: ten ways. Digit `axis` of a mix says
/// which: 0 is periodic, and 1 + lower + 3 · upper the others.
template <int Dim>
inline constexpr int mix_count = Dim == 1   ? 10
                                 : Dim == 2 ? 100
                                            : 1000;

template <int Dim>
Boundaries<Dim> boundary_mix(int mix, Random& random) {
  Boundaries<Dim> boundaries;
  for (int axis = 0; axis < Dim; ++axis, mix /= 10) {
    const auto wall = [&](int kind) -> Boundary<Dim> {
      if (kind == 2) return sliding_wall<Dim>(random_wave<Dim>(random, axis));
      return kind == 0 ? no_slip : slip;
    };
    if (const int digit = mix % 10; digit > 0) boundaries[axis] = {wall((digit - 1) % 3), wall((digit - 1) / 3)};
  }
  return boundaries;
}

/// All that a scheme and a step are made from.
template <int Dim>
struct Sample {
  GridOptions<Dim> box;
  Isentropic law;
  Viscosity viscosity;
  Sources<Dim> sources;
  double dt = 0;

  /// Cells of unequal sides, and all three sources.
  Sample(const Indices<Dim>& cells, int mix, Random& random)
      : box{.cells = cells, .boundaries = boundary_mix<Dim>(mix, random)},
        law{.gamma = random.between(1.1, 3), .a = random.between(0.5, 2)},
        viscosity{.mu = random.between(0.02, 0.2), .lambda = random.between(-0.02, 0.1)},
        sources{
            .force = random_wave<Dim>(random),
            .acceleration = random_wave<Dim>(random),
            .mass = [wave = random_wave<Dim>(random)](double t, Point<Dim> x) { return 0.2 * (1 + wave(t, x)[0]); }},
        dt(random.between(0.02, 0.1)) {
    for (int axis = 0; axis < Dim; ++axis) {
      box.length[axis] = random.between(0.15, 0.3) * static_cast<double>(cells[axis]);
      box.origin[axis] = random.between(-1, 1);
    }
  }

  template <ConvectionPolicy Convection>
  Scheme<Dim, double, Isentropic, Convection> scheme(Convection convection) const {
    return {Grid<Dim>(box), law, viscosity, convection, {.sources = sources}};
  }
};

/// Steps are dear, so in 3D their tests take the 220 mixes that differ by more than the order of the axes.
enum class Mixes { all, up_to_axis_order };

/// A build can take every n-th mix only, as that under the sanitizers does.
#ifndef MACFD_MIX_STRIDE
#define MACFD_MIX_STRIDE 1
#endif

/// Calls `check(sample, random)` for each mix of boundaries, on small uneven grids, some thinner than a halo.
template <int Dim, class Check>
void for_each_sample(int seed, Mixes mixes, const Check& check) {
  constexpr std::array<Indices<3>, 8> shapes{
      {{5, 7, 3}, {7, 3, 5}, {1, 2, 3}, {2, 4, 1}, {3, 1, 2}, {2, 2, 2}, {1, 1, 1}, {19, 3, 2}}};
  const PoisonedHalos poisoned;
  Random random(seed);
  for (int mix = 0; mix < mix_count<Dim>; mix += Dim == 1 ? 1 : MACFD_MIX_STRIDE) {
    if (Dim == 3 && mixes != Mixes::all && !std::ranges::is_sorted(std::array{mix % 10, mix / 10 % 10, mix / 100}))
      continue;
    // The fewer the mixes, the more shapes each gets.
    const std::size_t first = random.below(shapes.size());
    for (std::size_t k = first; k < first + (Dim == 1 ? 8 : Dim == 2 ? 3 : 1); ++k) {
      Indices<Dim> cells{};
      std::copy_n(shapes[k % shapes.size()].begin(), Dim, cells.begin());
      CAPTURE(seed, mix, cells);
      check(Sample<Dim>(cells, mix, random), random);
    }
  }
}

template <class Check>
void for_each_convection(const Check& check) {
  const auto named = [&](const char* convection, auto policy) {
    CAPTURE(convection);
    check(policy);
  };
  named("upwind", Upwind{});
  named("centred", Centred{});
  named("limited", Limited{});
}

/// Calls `check(sample, convection, random)` with each policy; in 3D the mixes take the policies in turn.
template <int Dim, class Check>
void for_each_scheme(int seed, Mixes mixes, const Check& check) {
  int samples = 0;
  for_each_sample<Dim>(seed, mixes, [&](const Sample<Dim>& sample, Random& random) {
    int turn = samples++;
    for_each_convection([&](auto convection) {
      if (Dim < 3 || turn++ % 3 == 0) check(sample, convection, random);
    });
  });
}

}  // namespace macfd::testing

#define TEST_IN_EACH_DIMENSION(NAME) TEMPLATE_TEST_CASE_SIG(NAME, "", ((int Dim), Dim), 1, 2, 3)
