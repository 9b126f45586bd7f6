#pragma once

#include <macfd/core/error.hpp>
#include <macfd/core/types.hpp>

#include <optional>
#include <utility>

namespace macfd {

/// What happens at one side of the box. The last two are the open sides.
enum class BoundaryKind { periodic, no_slip, slip, inflow, outflow };

inline constexpr BoundaryKind periodic = BoundaryKind::periodic;
inline constexpr BoundaryKind no_slip = BoundaryKind::no_slip;
inline constexpr BoundaryKind slip = BoundaryKind::slip;

/// One side of the box. `sliding_wall`, `inflow` and `outflow` make those that need more than a kind.
template <int Dim>
struct Boundary {
  BoundaryKind kind;
  VectorFunction<Dim> velocity;        ///< of an inflow, or of a no-slip wall that slides; empty for none
  ScalarFunction<Dim> density{};       ///< beyond an open side; empty for 1
  bool absorbs = false;                ///< whether an outflow lets plane sound waves out
  std::optional<double> relaxation{};  ///< the rate at which such an outflow returns to the outside pressure

  Boundary(BoundaryKind side = periodic, VectorFunction<Dim> sliding = {})  // NOLINT(google-explicit-constructor)
      : kind(side), velocity(std::move(sliding)) {}

  bool is_open() const { return kind == BoundaryKind::inflow || kind == BoundaryKind::outflow; }
};

/// A no-slip wall that slides with `velocity(t, x)`, which must have no part normal to the wall.
template <int Dim>
Boundary<Dim> sliding_wall(VectorFunction<Dim> velocity) {
  return {no_slip, std::move(velocity)};
}

/// A no-slip wall that slides with a constant velocity.
template <int Dim>
Boundary<Dim> sliding_wall(Vector<Dim> velocity) {
  return {no_slip, [velocity](double, Point<Dim>) { return velocity; }};
}

/// A number, or a function of time and place.
template <class F, int Dim>
concept NumberOrFunction = std::is_arithmetic_v<F> || std::convertible_to<F, ScalarFunction<Dim>>;

namespace detail {

/// The function that a number stands for.
struct Uniform {
  double value;

  double operator()(double /*time*/, const auto& /*x*/) const { return value; }
};

/// Whether a function was given as a number, or not at all.
template <class Function>
bool is_uniform(const Function& f) {
  return !f || f.template target<Uniform>() != nullptr;
}

template <int Dim, NumberOrFunction<Dim> F>
ScalarFunction<Dim> as_function(const F& f) {
  if constexpr (std::is_arithmetic_v<F>) {
    return Uniform{static_cast<double>(f)};
  } else {
    return f;
  }
}

}  // namespace detail

/// A side through which fluid of this density enters with `velocity(t, x)`.
template <int Dim, NumberOrFunction<Dim> Density>
Boundary<Dim> inflow(VectorFunction<Dim> velocity, const Density& density) {
  Boundary<Dim> side(BoundaryKind::inflow, std::move(velocity));
  side.density = detail::as_function<Dim>(density);
  return side;
}

/// The same with a constant velocity.
template <int Dim, NumberOrFunction<Dim> Density>
Boundary<Dim> inflow(Vector<Dim> velocity, const Density& density) {
  return inflow<Dim>([velocity](double, Point<Dim>) { return velocity; }, density);
}

/// The same without a density, for a gas with heat whose temperature is given there.
template <int Dim>
Boundary<Dim> inflow(VectorFunction<Dim> velocity) {
  return {BoundaryKind::inflow, std::move(velocity)};
}

template <int Dim>
Boundary<Dim> inflow(Vector<Dim> velocity) {
  return inflow<Dim>([velocity](double, Point<Dim>) { return velocity; });
}

/// A side that opens on to fluid at rest of this density, and so has its pressure. It reflects sound. Under
/// gravity a number stands for fluid in hydrostatic balance, and a function gives the profile itself.
template <int Dim, NumberOrFunction<Dim> Density>
Boundary<Dim> outflow(const Density& density) {
  Boundary<Dim> side(BoundaryKind::outflow);
  side.density = detail::as_function<Dim>(density);
  return side;
}

/// An outflow that lets plane sound waves out. Its pressure returns to the outside one at the rate `relaxation`, by
/// default a quarter of the speed of sound over the box's length.
template <int Dim, NumberOrFunction<Dim> Density>
Boundary<Dim> absorbing_outflow(const Density& density, std::optional<double> relaxation = {}) {
  Boundary<Dim> side = outflow<Dim>(density);
  side.absorbs = true;
  side.relaxation = relaxation;
  return side;
}

/// The two sides of one axis: one kind for both, or `{lower, upper}`.
template <int Dim>
struct AxisBoundaries {
  Boundary<Dim> lower;
  Boundary<Dim> upper;

  AxisBoundaries(BoundaryKind both = periodic) : lower(both), upper(both) {}  // NOLINT(google-explicit-constructor)
  AxisBoundaries(Boundary<Dim> below, Boundary<Dim> above) : lower(std::move(below)), upper(std::move(above)) {}

  /// Side 0 is the lower one.
  const Boundary<Dim>& operator[](int side) const { return side == 0 ? lower : upper; }
};

/// All sides of the box; periodic unless said otherwise.
template <int Dim>
struct Boundaries {
  AxisBoundaries<Dim> x{};
  AxisBoundaries<Dim> y{};
  AxisBoundaries<Dim> z{};

  AxisBoundaries<Dim>& operator[](int axis) { return axis == 0 ? x : axis == 1 ? y : z; }
  const AxisBoundaries<Dim>& operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
};

namespace detail {

/// In the order of BoundaryKind.
inline constexpr std::array<std::string_view, 5> boundary_names{"periodic", "no-slip", "slip", "inflow", "outflow"};

constexpr const char* side_name(int side) { return side == 0 ? "lower" : "upper"; }

/// The bit that stands for one side of the box in a set of sides.
constexpr unsigned side_bit(int axis, int side) { return 1U << (2 * axis + side); }

template <int Dim>
MACFD_SETUP void require_consistent(const Boundaries<Dim>& boundaries) {
  for (int axis = 0; axis < 3; ++axis) {
    for (int side = 0; side < 2; ++side) {
      const Boundary<Dim>& here = boundaries[axis][side];
      const bool bounds = here.kind != periodic;
      require(axis < Dim || !bounds, "boundaries: a grid of dimension ", Dim, " has no ", axis_name(axis), " axis");
      require(bounds || boundaries[axis][1 - side].kind == periodic, "boundaries: the ", axis_name(axis),
              " axis is periodic on its ", side_name(side), " side only");
      const auto fits = [&](bool holds, const char* fault) {
        require(holds, "boundaries: the ", side_name(side), ' ', axis_name(axis), " side ", fault);
      };
      fits(!here.velocity || here.kind == no_slip || here.kind == BoundaryKind::inflow,
           "has a velocity, but is no no-slip wall or inflow");
      fits(!here.density || here.is_open(), "has an outside density, but is not open");
      fits(!here.absorbs || here.kind == BoundaryKind::outflow, "absorbs sound, but is no outflow");
      fits(!here.relaxation || here.absorbs, "has a rate of relaxation, but does not absorb sound");
      if (here.relaxation) require_positive("the relaxation of an absorbing outflow", *here.relaxation);
    }
  }
}

/// The velocity of a sliding wall or an inflow, checked.
template <int Dim>
MACFD_OUTLINE Vector<Dim> side_velocity(const Boundaries<Dim>& boundaries, int axis, int side, double time,
                                        const Point<Dim>& x) {
  const Boundary<Dim>& here = boundaries[axis][side];
  const Vector<Dim> velocity = here.velocity ? here.velocity(time, x) : Vector<Dim>{};
  for (int i = 0; i < Dim; ++i) {
    require(std::isfinite(velocity[i]), "the velocity of the ", side_name(side), ' ', axis_name(axis),
            here.is_open() ? " inflow is " : " wall is ", velocity[i], " at time ", time);
  }
  require(here.is_open() || velocity[axis] == 0, "the velocity of the ", side_name(side), ' ', axis_name(axis),
          " wall has the normal part ", velocity[axis], " at time ", time, "; a wall can only slide");
  return velocity;
}

/// The density beyond an open side, checked.
template <int Dim>
MACFD_OUTLINE double outside_density(const Boundaries<Dim>& boundaries, int axis, int side, double time,
                                     const Point<Dim>& x) {
  const Boundary<Dim>& here = boundaries[axis][side];
  const double density = here.density ? here.density(time, x) : 1;
  require(std::isfinite(density) && density > 0, "the density outside the ", side_name(side), ' ', axis_name(axis),
          " side must be positive and finite, but is ", density, " at time ", time);
  return density;
}

}  // namespace detail
}  // namespace macfd
