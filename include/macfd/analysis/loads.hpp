#pragma once

#include <macfd/analysis/last_step.hpp>

// What the flow does to the bodies, the walls and the open sides. On a distributed grid all processes call these.

namespace macfd {

/// What the fluid exerts on one body. In 2D it is per unit depth.
template <int Dim>
struct BodyLoad {
  std::string name;
  Vector<Dim> force{};
  Vector<3> torque{};  ///< about the body's pivot; in 2D it has a z component only
};

/// What leaves through one side per time; negative if it enters.
struct SideFlux {
  double mass = 0;
  double volume = 0;
};

namespace detail {

/// f + {ρ}g on a face.
template <int Dim, Floating T>
double source_force(const FlowSetup<Dim, T>& setup, const State<Dim, T>& state, int i, const Indices<Dim>& face) {
  const Sources<Dim>& sources = setup.sources;
  if (!sources.force && !sources.acceleration) return 0;
  const Point<Dim> x = setup.grid.position(face, 1U << i);
  const double density = average_at(setup.grid, i, face, [&](const Indices<Dim>& cell) { return state.density[cell]; });
  return (sources.force ? sources.force(state.time, x)[i] : 0) +
         (sources.acceleration ? density * sources.acceleration(state.time, x)[i] : 0);
}

/// What the added terms give to the two viscosities, over μ. The halos of the state are filled.
template <int Dim>
struct AddedViscosities {
  Storage<Dim, float> shear;
  Storage<Dim, float> second;

  template <Floating T>
  MACFD_OUTLINE AddedViscosities(const FlowSetup<Dim, T>& setup, const State<Dim, T>& state)
      : shear(setup.grid, {}), second(setup.grid, {}) {
    for (const TermRecipe<Dim, T>& recipe : setup.terms) {
      if (recipe.kind != TermKind::stress) continue;
      auto term = recipe.make();
      term->move_to(state.time);
      term->add_viscosities({{}, state, state, state}, 1 / setup.coefficients.mu, shear, second);
    }
    fill_halo(shear, {}, 1);
  }

  /// The whole shear viscosity on a face, over μ.
  double on_face(int i, const Indices<Dim>& face) const {
    return 1 + average_at(shear.grid(), i, face, [&](const Indices<Dim>& cell) { return shear[cell]; });
  }
};

/// With `is_taken`, `last` has taken the state already, and no term has been added to its rows.
template <int Dim, Floating T>
MACFD_OUTLINE std::vector<BodyLoad<Dim>> loads_of(LastStep<Dim, T>& last, const State<Dim, T>& state, bool is_taken) {
  const Grid<Dim>& grid = last.setup.grid;
  require_shape(grid, last.setup.parts, state);
  std::vector<double> sums(6 * grid.bodies().size());
  const auto add = [&](int body, int i, const Indices<Dim>& face, double per_volume) {
    const double force = per_volume * control_volume(grid, face, 1U << i);
    Point<Dim> arm = grid.position(face, 1U << i);
    for (int axis = 0; axis < Dim; ++axis) arm[axis] -= grid.bodies()[body].pivot[axis];
    sums[6 * body + i] += force;
    sums[6 * body + 3 + (i + 1) % 3] += on_three_axes(arm)[(i + 2) % 3] * force;
    sums[6 * body + 3 + (i + 2) % 3] -= on_three_axes(arm)[(i + 1) % 3] * force;
  };
  if (grid.solid()) {
    if (!is_taken || state.past.levels == 0) last.take(state);
    last.for_each_term([&](const TermRecipe<Dim, T>& about, const auto& term) {
      if (about.kind == TermKind::stress) term.add_residual(last.step.frame(state), last.rows);
    });
    std::optional<AddedViscosities<Dim>> added;  // they enter the drag only with heat
    if (last.setup.heated() && !last.setup.terms.empty()) added.emplace(last.setup, state);
    together(grid.partition(), [&] {
      for (int i = 0; i < Dim; ++i) {
        for (const auto& link : grid.solid()->links[i]) {
          const double mu = last.setup.coefficients.mu * (added ? added->on_face(i, link.index) : 1);
          add(link.body, i, link.index, mu * (link.drag + link.side_drag) * part(state, i + 1)[link.index]);
        }
        for (const auto& run : grid.solid()->faces[i]) {
          for (Indices<Dim> face = run.first; face[0] < run.first[0] + run.count; ++face[0]) {
            const bool on_wall = (face[i] == 0 && grid.touches_wall(i, 0)) ||
                                 (face[i] == grid.box().count[i] && grid.touches_wall(i, 1));
            if (!on_wall)
              add(run.body, i, face, -part(last.rows, i + 1)[face] - source_force(last.setup, state, i, face));
          }
        }
      }
    });
    sum_over_processes(grid, sums);
  }
  std::vector<BodyLoad<Dim>> loads;
  for (const Body<Dim>& body : grid.bodies()) {
    const double* const own = &sums[6 * loads.size()];
    loads.push_back({body.name, leading_axes<Dim>({own[0], own[1], own[2]}), {own[3], own[4], own[5]}});
  }
  return loads;
}

template <int Dim, Floating T>
MACFD_OUTLINE Vector<Dim> force_on_wall(const FlowSetup<Dim, T>& setup, const State<Dim, T>& state, int axis,
                                        int side) {
  const Grid<Dim>& grid = setup.grid;
  require_side(grid, axis, side);
  require(!grid.is_open(axis, side), "the ", side_name(side), ' ', axis_name(axis), " side is open, and no wall");
  fill_state(setup.grid, setup.parts, state);
  const Coefficients& k = setup.coefficients;
  const AddedViscosities<Dim> added(setup, state);

  const auto stretching = [&](int i, const Indices<Dim>& cell) {
    const T* const lower = &part(state, i + 1)[cell];
    return (double{lower[added.shear.strides()[i]]} - *lower) / control_width(grid, cell, Cell::axes, i);
  };
  Vector<Dim> force{};
  together(grid.partition(), [&] {
    for_each_at_side(grid, axis, side, Cell::axes, [&](const AtSide<Dim>& at) {
      double dilation = 0;
      for (int i = 0; i < Dim; ++i) dilation += stretching(i, at.inner);
      const double stress = setup.law.pressure(part(state, setup.law.part)[at.inner]) -
                            (k.kappa + k.mu * added.second[at.inner]) * dilation -
                            k.mu * (1 + 2.0 * added.shear[at.inner]) * stretching(axis, at.inner);
      const double weight =
          is_solid(grid, axis, at.face) ? 0 : source_force(setup, state, axis, at.face) * at.width / 2;
      force[axis] += at.area * (at.outward * stress + weight);
    });
    for (int i = 0; i < Dim; ++i) {
      if (i == axis) continue;
      const Storage<Dim, T>& u = part(state, i + 1);
      for_each_at_side(grid, axis, side, 1U << i, [&](const AtSide<Dim>& at) {
        if (is_solid(grid, i, at.inner)) return;
        force[i] += at.area * k.mu * added.on_face(i, at.inner) * (double{u[at.inner]} - u[at.ghost]) / at.width;
      });
      if (!grid.solid()) continue;
      for (const auto& link : grid.solid()->links[i]) {  // a body that lies on the wall takes its share
        if (link.side == 2 * axis + side)
          force[i] -= control_volume(grid, link.index, 1U << i) * k.mu * added.on_face(i, link.index) * link.side_drag *
                      u[link.index];
      }
    }
  });
  sum_over_processes(grid, force);
  return force;
}

template <int Dim, Floating T>
SideFlux flux_through(const FlowSetup<Dim, T>& setup, const State<Dim, T>& state, int axis, int side) {
  require_side(setup.grid, axis, side);
  fill_state(setup.grid, setup.parts, state);
  const Passage through = passage<Dim, T>(state, side_bit(axis, side));
  return {through.leaving - through.entering, through.volume};
}

}  // namespace detail

/// The loads on the grid's bodies in the step that led to `state`, in their order. They are the momentum that the faces
/// in and beside each body take up, and so agree with the balance of any control volume. Before the first step they are
/// those of the state's own stresses.
template <int Dim, Floating T, FlowScheme<Dim, T> S>
std::vector<BodyLoad<Dim>> body_loads(const S& scheme, const State<Dim, T>& state) {
  detail::LastStep<Dim, T> last(scheme.step_equations());
  return detail::loads_of(last, state, false);
}

/// The force of the fluid on a wall, by its whole pressure and its viscous stress. Side 0 is the lower one.
template <int Dim, Floating T, FlowScheme<Dim, T> S>
Vector<Dim> wall_force(const S& scheme, const State<Dim, T>& state, int axis, int side) {
  return detail::force_on_wall(detail::Access::setup(scheme), state, axis, side);
}

/// The flux out of the box through a side; zero for a wall.
template <int Dim, Floating T, FlowScheme<Dim, T> S>
SideFlux side_flux(const S& scheme, const State<Dim, T>& state, int axis, int side) {
  return detail::flux_through(detail::Access::setup(scheme), state, axis, side);
}

}  // namespace macfd
