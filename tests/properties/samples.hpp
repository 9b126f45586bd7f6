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
void poison(const detail::Fields<Dim, double>& x) {
  for (int k = 0; k < x.part_count(); ++k) detail::part(x, k).poison_halo();
}

/// Calls `f(k, index)` for each value of each part k.
template <int Dim, class F>
void for_each_value(const Unknowns<Dim>& x, const F& f) {
  for (int k = 0; k < x.part_count(); ++k) {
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

/// Independent values: a density and any internal energy from 1/`contrast` to `contrast`, and speeds and tracers from
/// 0.05 to 1 of either sign.
template <int Dim>
Unknowns<Dim> random_fields(const Grid<Dim>& grid, Random& random, double contrast = 2,
                            detail::FlowLayout layout = {}) {
  Unknowns<Dim> x(grid, layout);
  for_each_value(x, [&](int k, const Indices<Dim>& index) {
    const double r = random.between(-1, 1);
    detail::part(x, k)[index] =
        k == 0 || (layout.heated && k == Dim + 1) ? std::pow(contrast, r) : std::copysign(0.05, r) + 0.95 * r;
  });
  detail::fill_halos(x, 0);
  poison(x);
  return x;
}

template <int Dim>
void poison_levels(const State<Dim>& state) {
  poison(state);
  poison(state.past.previous);
}

/// Initial data in cells, or on faces.
template <int Dim>
State<Dim> random_state(const Grid<Dim>& grid, Random& random, double contrast = 2, detail::FlowLayout layout = {}) {
  Unknowns<Dim> fields = random_fields(grid, random, contrast, layout);
  if (random.below(2) == 0) return State<Dim>(std::move(fields));
  CellVector<Dim> u_bar(grid);
  for (int i = 0; i < Dim; ++i) {
    for_each_index(grid.box(), [&](const Indices<Dim>& at) { detail::storage(u_bar, i)[at] = random.between(-1, 1); });
  }
  return {fields.density, u_bar, fields.tracers, fields.internal_energy};
}

/// How far a scheme's Jacobian product is from a difference of its residuals, for random fields.
template <class SchemeType>
double product_error(const SchemeType& scheme, double dt, Random& random) {
  constexpr double step = 1e-7;  // short enough to cross no kink of a limiter; rounding then costs about 1e-9
  const auto draw = [&] {
    return random_fields(scheme.grid(), random, 2, detail::layout_of<SchemeType::dim>(detail::all_parts_of(scheme)));
  };
  const State old(draw());
  const auto x = draw();
  const auto v = draw();
  const auto residual_at = [&](double distance) {
    auto moved = x;
    combine(moved, 1, distance, v);
    poison(moved);
    poison(old);
    return scheme.residual(old, dt, moved);
  };
  auto quotient = residual_at(step);
  combine(quotient, 0.5 / step, -0.5 / step, residual_at(-step));
  poison(old);
  return relative_distance(scheme.jacobian_product(old, dt, x, v), quotient);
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

/// The policies of a scheme.
template <ConvectionPolicy C, InertiaPolicy I = PaperInertia>
struct Policies {
  using Convection = C;
  using Inertia = I;
};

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

  template <class Convection, class Inertia>
  Scheme<Dim, double, Isentropic, Convection, Inertia> scheme(Policies<Convection, Inertia> /*policies*/) const {
    return {Grid<Dim>(box), law, viscosity, {.sources = sources}};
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
void for_each_policies(const Check& check) {
  const auto named = [&]<class Convection>(const char* convection, Convection) {
    for (const bool lumped : {false, true}) {
      CAPTURE(convection, lumped);
      lumped ? check(Policies<Convection, LumpedInertia>{}) : check(Policies<Convection>{});
    }
  };
  named("upwind", Upwind{});
  named("centred", Centred{});
  named("limited", Limited{});
}

/// Calls `check(sample, policies, random)` with each flux and inertia; in 3D the mixes take the fluxes in turn.
template <int Dim, class Check>
void for_each_scheme(int seed, Mixes mixes, const Check& check) {
  int samples = 0;
  for_each_sample<Dim>(seed, mixes, [&](const Sample<Dim>& sample, Random& random) {
    int turn = 2 * samples++;
    for_each_policies([&](auto policies) {
      if (Dim < 3 || turn++ / 2 % 3 == 0) check(sample, policies, random);
    });
  });
}

}  // namespace macfd::testing

#ifdef MACFD_ONLY_DIMENSION
#define TEST_IN_EACH_DIMENSION(NAME) TEMPLATE_TEST_CASE_SIG(NAME, "", ((int Dim), Dim), MACFD_ONLY_DIMENSION)
#define TEST_WITH_SEVERAL_AXES(NAME) TEST_IN_EACH_DIMENSION(NAME)
#else
#define TEST_IN_EACH_DIMENSION(NAME) TEMPLATE_TEST_CASE_SIG(NAME, "", ((int Dim), Dim), 1, 2, 3)
#define TEST_WITH_SEVERAL_AXES(NAME) TEMPLATE_TEST_CASE_SIG(NAME, "", ((int Dim), Dim), 2, 3)
#endif
