#pragma once

#include <macfd/model/setup.hpp>
#include <macfd/model/state.hpp>

// What a flow's open sides and sliding walls need beyond their boundary conditions. It is all on the sides, so plain
// loops serve.

namespace macfd::detail {

/// The flow through one face of an open side. The halos of x are filled.
template <int Dim>
struct Crossing {
  double speed;    ///< outward
  double inner;    ///< the density inside
  double outside;  ///< and outside

  template <Floating T>
  Crossing(const Fields<Dim, T>& x, int axis, const AtSide<Dim>& at)
      : speed(at.outward * part(x, axis + 1)[at.face]), inner(part(x, 0)[at.inner]), outside(part(x, 0)[at.ghost]) {}

  double mass_flux() const { return speed * (speed > 0 ? inner : outside); }
};

/// What passes through some sides per time, on all processes together.
struct Passage {
  double leaving = 0;   ///< mass
  double entering = 0;  ///< likewise
  double volume = 0;    ///< net, outward
  double area = 0;      ///< that is not in a body
};

template <int Dim, Floating T>
MACFD_OUTLINE Passage passage(const Fields<Dim, T>& x, unsigned sides) {
  std::array<double, 4> sums{};
  for (int k = 0; k < 2 * Dim; ++k) {
    if ((sides & side_bit(k / 2, k % 2)) == 0 || !x.grid().is_open(k / 2, k % 2)) continue;
    for_each_at_side(x.grid(), k / 2, k % 2, Cell::axes, [&](const AtSide<Dim>& at) {
      const Crossing<Dim> flow(x, k / 2, at);
      sums[flow.speed > 0 ? 0 : 1] += at.area * std::abs(flow.mass_flux());
      sums[2] += at.area * flow.speed;
      sums[3] += is_solid(x.grid(), k / 2, at.face) ? 0 : at.area;
    });
  }
  sum_over_processes(x.grid(), sums);
  return {sums[0], sums[1], sums[2], sums[3]};
}

/// Σ U · ∂u/∂n times the area, over the sides of one kind that have a velocity U, for this process. The halos of x are
/// filled. With heat, what slides past a body's inside heats no gas, and so does not count.
template <int Dim, Floating T>
MACFD_OUTLINE double shear_power(const FlowSetup<Dim, T>& setup, const Fields<Dim, T>& x, BoundaryKind kind) {
  const Grid<Dim>& grid = setup.grid;
  double power = 0;
  for (int k = 0; k < 2 * Dim; ++k) {
    const Boundary<Dim>& side = grid.boundaries()[k / 2][k % 2];
    for (int i = 0; side.velocity && side.kind == kind && i < Dim; ++i) {
      if (i == k / 2) continue;
      const Storage<Dim, T>& u = part(x, i + 1);
      for_each_at_side(grid, k / 2, k % 2, 1U << i, [&](const AtSide<Dim>& at) {
        Indices<Dim> before = at.face;
        --before[i];
        if (setup.heated() && is_solid(grid, i, at.inner) && is_solid(grid, k / 2, at.face) &&
            is_solid(grid, k / 2, before))
          return;
        const double given = side.is_open() ? u[at.ghost] : (double{u[at.ghost]} + u[at.inner]) / 2;
        power += at.area * given * (given - u[at.inner]) / (at.width / 2);
      });
    }
  }
  return power;
}

/// The pressure on the outflows, less the outside one.
///
/// Where the old flow leaves faster than sound, the side has the inner pressure. Elsewhere an absorbing side adds
/// ρc(U − W), where U is its mean outward speed and the drift W follows U at the rate of relaxation.
template <int Dim, Floating T>
class OutflowPressure {
 public:
  using Vector = Fields<Dim, T>;

  /// It borrows the setup.
  MACFD_SETUP explicit OutflowPressure(const FlowSetup<Dim, T>& setup)
      : grid_(setup.grid), law_(setup.law), parts_(setup.parts) {
    const Grid<Dim>& grid = grid_;
    for (int k = 0; k < 2 * Dim; ++k) {
      if (grid.kind(k / 2, k % 2) != BoundaryKind::outflow) continue;
      sides_.push_back({k / 2, k % 2, grid.boundaries()[k / 2][k % 2].absorbs});
      sides_.back().supersonic.resize(layer_along_side(grid, k / 2, k % 2).size());
    }
  }

  void add_stencils(Stencils& stencils) const {
    for (const Side& side : sides_) {
      if (side.absorbs && grid_.cell_count() > grid_.cells()[side.axis]) stencils.dense = "an absorbing outflow";
    }
  }

  bool is_active() const { return active_; }

  /// Sets up a step from `old`. With a step of length 0, the state's drift is taken as the new one.
  MACFD_OUTLINE void pose(const Vector& old, const Past<Dim, T>& past, const BackwardDifference& step, double time) {
    double active = 0;
    together(sides_.empty() ? nullptr : grid_.partition(), [&] {
      for (Side& side : sides_) {
        each_face(side, [&](const AtSide<Dim>& at, std::size_t k) {
          const Crossing<Dim> flow(old, side.axis, at);
          side.supersonic[k] = flow.speed > 0 &&
                               flow.speed * flow.speed > law_.speed_squared(flow.inner, part(old, law_.part)[at.inner]);
          active += side.supersonic[k];
        });
      }
    });
    for (Side& side : sides_) {
      if (!side.absorbs) continue;
      ++active;
      const double speed = mean_speed(side, old);
      const auto [now, before] = past.drift[side.number()].value_or(std::array{speed, speed});
      const Point<Dim> middle = middle_of_side(grid_, side.axis, side.end);
      const auto outside = [&](const WallRule& rule) {
        return (*rule.data)(side.axis, side.end, time, on_three_axes(middle));
      };
      const double density = outside(parts_[0].rule);
      const double sound = std::sqrt(law_.speed_squared(density, outside(parts_[law_.part].rule)));
      const double rate =
          grid_.boundaries()[side.axis][side.end].relaxation.value_or(sound / grid_.length()[side.axis] / 4);
      side.old_drift = now;
      side.known_drift = now + step.extrapolation * (now - before);
      side.lag = 1 / (1 + rate * step.dt);
      side.impedance = density * sound;
    }
    if (!sides_.empty()) sum_over_processes(grid_, {&active, 1});
    active_ = active > 0;
  }

  /// The halos of x are filled, here and below.
  MACFD_OUTLINE void add_residual(const Vector& x, const Scaled<Dim, T>& out) const {
    for_each_excess(x, [&](int axis, const AtSide<Dim>& at, double excess) { add(out, axis, at, excess); });
  }

  MACFD_OUTLINE void add_product(const Vector& x, const Scaled<Dim, T>& v, const Scaled<Dim, T>& out) const {
    for (const Side& side : active()) {
      const double absorbing = side.absorbs ? side.impedance * side.lag * mean_speed(side, v) : 0;
      each_face(side, [&](const AtSide<Dim>& at, std::size_t k) {
        add(out, side.axis, at,
            side.supersonic[k] ? law_.sound_speed_squared(part(x, law_.part)[at.inner]) * v.read(law_.part, at.inner)
                               : absorbing);
      });
    }
  }

  /// The work per time that the flow does against it, on this process.
  double power(const Vector& x) const {
    double sum = 0;
    for_each_excess(x, [&](int axis, const AtSide<Dim>& at, double excess) {
      sum += at.area * excess * Crossing<Dim>(x, axis, at).speed;
    });
    return sum;
  }

  /// Gives a state that solves the step its new drift.
  MACFD_OUTLINE void settle(Timeline<Dim, T>& state) const {
    state.past.drift = {};
    for (const Side& side : sides_) {
      if (!side.absorbs) continue;
      const double speed = mean_speed(side, state.fields());
      state.past.drift[side.number()] = {speed + side.lag * (side.known_drift - speed), side.old_drift};
    }
  }

 private:
  struct Side {
    int axis;
    int end;
    bool absorbs;
    std::vector<char> supersonic{};
    double impedance = 0;
    double old_drift = 0;
    double known_drift = 0;  ///< the old levels' share of its backward difference
    double lag = 1;          ///< U − W over U − `known_drift`

    int number() const { return 2 * axis + end; }
  };

  std::span<const Side> active() const { return std::span(sides_).first(active_ ? sides_.size() : 0); }

  /// Calls `f(place, number)` for each face of a side that is not in a body.
  template <class F>
  void each_face(const Side& side, const F& f) const {
    std::size_t count = 0;
    for_each_at_side(grid_, side.axis, side.end, Cell::axes, [&](const AtSide<Dim>& at) {
      if (!is_solid(grid_, side.axis, at.face)) f(at, count++);
    });
  }

  double mean_speed(const Side& side, const Scaled<Dim, T>& x) const {
    std::array<double, 2> sums{};
    each_face(side, [&](const AtSide<Dim>& at, std::size_t) {
      sums = {sums[0] + at.area * at.outward * x.read(side.axis + 1, at.face), sums[1] + at.area};
    });
    sum_over_processes(grid_, sums);
    return sums[1] > 0 ? sums[0] / sums[1] : 0;
  }

  template <class F>
  void for_each_excess(const Vector& x, const F& f) const {
    for (const Side& side : active()) {
      const double absorbing = side.absorbs ? side.impedance * side.lag * (mean_speed(side, x) - side.known_drift) : 0;
      each_face(side, [&](const AtSide<Dim>& at, std::size_t k) {
        const Storage<Dim, T>& values = part(x, law_.part);
        f(side.axis, at,
          side.supersonic[k] ? law_.pressure(values[at.inner]) - law_.pressure(values[at.ghost]) : absorbing);
      });
    }
  }

  static void add(const Scaled<Dim, T>& out, int axis, const AtSide<Dim>& at, double excess) {
    out.add(axis + 1, at.face, at.outward * excess / (at.width / 2));
  }

  const Grid<Dim>& grid_;
  const ScalarLaw& law_;
  const PartList& parts_;
  std::vector<Side> sides_;
  bool active_ = false;
};

/// A mean of the cells on either side of face `index` along an axis, as `average` takes it. `value` takes an index.
template <int Dim, class F>
double average_at(const Grid<Dim>& grid, int axis, Indices<Dim> index, const F& value) {
  const AxisRows<double> rows = grid.metric(axis).template rows<double>();
  const Index k = index[axis];
  const double upper = *rows.at(row_of(Measure::upper, true), k) * value(index);
  --index[axis];
  return upper + *rows.at(row_of(Measure::lower, true), k) * value(index);
}

/// With the paper's inertia, what enters carries an inflow's velocity at the centre of each face. The equations see its
/// tangential part as the mean of the two edges, and this adds the difference. It depends on no unknown.
template <int Dim, Floating T>
MACFD_OUTLINE void add_inflow_centres(const Fields<Dim, T>& x, const PartList& parts, double time,
                                      const Scaled<Dim, T>& out) {
  const Grid<Dim>& grid = x.grid();
  for (int k = 0; k < 2 * Dim * Dim; ++k) {
    const int i = k / (2 * Dim);
    const int axis = k / 2 % Dim;
    const int side = k % 2;
    if (i == axis || grid.kind(axis, side) != BoundaryKind::inflow || !parts[i + 1].rule.has_data(axis, side)) continue;
    WallRule centres = parts[i + 1].rule.at(time);
    centres.axes = Cell::axes;
    for_each_at_side(grid, axis, side, 1U << i, [&](const AtSide<Dim>& at) {
      const auto missing = [&](const Indices<Dim>& cell) {
        const AtSide<Dim> there = at.moved(i, cell);
        const T* const edge = &part(x, i + 1)[there.ghost];
        const double seen = (double{edge[0]} + edge[part(x, i + 1).strides()[i]]) / 2;
        const double flux = std::min(Crossing<Dim>(x, axis, there).mass_flux(), 0.0);
        return flux * (given_at(grid, centres, axis, side, cell) - seen) / at.width;
      };
      const Index face = grid.box().first[i] + at.inner[i];
      if (face > 0 || grid.is_periodic(i) || grid.is_open(i, 0))
        out.add(i + 1, at.inner, average_at(grid, i, at.inner, missing));
    });
  }
}

}  // namespace macfd::detail
