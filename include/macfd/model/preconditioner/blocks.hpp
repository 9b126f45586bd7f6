#pragma once

#include <macfd/model/preconditioner/medium.hpp>

// The scalar operators of the block preconditioner, in the units of a Medium.

namespace macfd::detail {

template <int Dim>
constexpr auto weighted_neighbours(const auto& x, const auto& lower, const auto& upper) {
  return sum_over_axes<Dim>(
      [&]<int J>(Axis<J> j) { return lower[j] * neighbour<J, -1>(x) + upper[j] * neighbour<J, 1>(x); });
}

/// The mass term and the drag less μΔ, for one velocity component.
template <int Dim>
struct ViscousBlock {
  static constexpr Copies copies = Copies::second_for_plain;

  Medium<Dim>& medium;
  int axis;
  double mu = medium.mu;
  WallRule rule = resting_rule(medium.levels[0].grid, axis).for_cycles();

  MACFD_OUTLINE Coupling coupling(std::size_t level, bool convects = false) const {
    const Grid<Dim>& grid = medium.levels[level].grid;
    Vector<Dim> most = medium.levels.template over_spacing<2>(level, mu, rule);
    Vector<Dim> least{};
    for (int j = 0; j < Dim; ++j) {
      const double less = medium.viscous_weights[axis].less(j, level);
      least[j] = most[j] * (grid.finest(j) * grid.finest(j)) / (grid.widest(j) * grid.widest(j)) - less;
      most[j] -= less;
    }
    return medium.coupling(level, most, medium.largest_mobility, convects, least);
  }

  auto coefficients(std::size_t level) const {
    ScaledWeights<Dim>& weights = medium.viscous_weights[axis];
    return tuple_of(view_as<0>(medium.resisted(axis)[level]), weights(Weight::lower, level),
                    weights(Weight::upper, level));
  }

  static constexpr auto diagonal(auto mass, auto lower, auto upper) { return mass + component_sum(lower + upper); }
  static constexpr auto neighbours(auto x, auto /*mass*/, auto lower, auto upper) {
    return weighted_neighbours<Dim>(x, lower, upper);
  }
};

/// Adds `excess` times the force along `axis` with which no-slip walls and inflows resist the velocity −∇φ/{ρ}.
template <int Dim>
MACFD_OUTLINE void add_wall_drag(Medium<Dim>& medium, int axis, const Storage<Dim, float>& phi, double excess,
                                 const Storage<Dim, float>& force) {
  const Grid<Dim>& grid = force.grid();
  const Storage<Dim, float>& mobility = medium.mobility[axis][0];
  const AxisRows<float> metric = grid.metric(axis).template rows<float>();
  const WallRule rule = resting_rule(grid, axis);
  for (int wall = 0; Dim > 1 && wall < 2 * Dim; ++wall) {
    const int normal = wall / 2;
    const int side = wall % 2;
    if (normal == axis || !grid.touches_side(normal, side) || !rule.holds(normal, side)) continue;
    const double h = grid.width(normal, side * (grid.cells()[normal] - 1));
    const auto weight = static_cast<float>(2 * excess * medium.mu / (h * h));
    for_each_index(layer_along_side(grid, normal, side, rule.axes), [&](const Indices<Dim>& index) {
      const float* here = &phi[index];
      const float slope =
          (*here - *(here - phi.strides()[axis])) * *metric.at(row_of(Measure::inverse, true), index[axis]);
      force[index] += weight * mobility[index] * slope;
    });
  }
}

/// The same with {ρ}u·∇, upwinded, for steps in which the flow crosses more than a cell.
template <int Dim>
struct ConvectedBlock : ViscousBlock<Dim> {
  static constexpr Copies copies = Copies::one;

  bool convects = true;

  Coupling coupling(std::size_t level) const { return ViscousBlock<Dim>::coupling(level, convects); }

  auto coefficients(std::size_t level) const {
    Medium<Dim>& m = this->medium;
    return unpack(
        [&](auto... viscous) {
          return tuple_of(view_as<0>(m.inertia[this->axis][level]), on_faces(m.velocity, level),
                          m.levels.weights(Weight::slope, level, this->rule, convects), viscous...);
        },
        ViscousBlock<Dim>::coefficients(level));
  }

  static constexpr auto diagonal(auto rho, auto u, auto slopes, auto mass, auto lower, auto upper) {
    return mass + component_sum(below(rho, u, slopes, lower) + above(rho, u, slopes, upper));
  }

  static constexpr auto neighbours(auto x, auto rho, auto u, auto slopes, auto /*mass*/, auto lower, auto upper) {
    return weighted_neighbours<Dim>(x, below(rho, u, slopes, lower), above(rho, u, slopes, upper));
  }

  static constexpr auto below(auto rho, auto u, auto slopes, auto lower) {
    return lower + rho * slopes * per_axis<Dim>([&]<int J>(Axis<J> j) { return from_below<J>(u[j]); });
  }

  static constexpr auto above(auto rho, auto u, auto slopes, auto upper) {
    return upper + rho * slopes * per_axis<Dim>([&]<int J>(Axis<J> j) { return from_above<J>(u[j]); });
  }
};

/// The same with a μ that varies, in `shear`. The base has μ = 0.
template <int Dim>
struct VariableBlock : ConvectedBlock<Dim> {
  Coefficient<Dim>& shear;
  double largest_shear;

  Coupling coupling(std::size_t level) const {
    const Medium<Dim>& m = this->medium;
    // The parts of the weights may cancel in some places and not in others, so each is bounded by itself.
    Coupling total = ConvectedBlock<Dim>::coupling(level);
    const Vector<Dim> weights = m.levels.template over_spacing<2>(level, largest_shear, this->rule);
    total.diffusive += m.coupling(level, weights, m.largest_mobility, false).diffusive;
    return total;
  }

  auto coefficients(std::size_t level) const {
    const Hierarchy<Dim>& levels = this->medium.levels;
    return unpack(
        [&](auto... convected) {
          return tuple_of(view_as<0>(shear[level]), levels.weights(Weight::lower, level, this->rule),
                          levels.weights(Weight::upper, level, this->rule), 0.5, convected...);
        },
        ConvectedBlock<Dim>::coefficients(level));
  }

  static constexpr auto diagonal(auto mu, auto lower, auto upper, auto half, auto... rest) {
    return ConvectedBlock<Dim>::diagonal(rest...) +
           half * (mu * component_sum(lower + upper) + weighted_neighbours<Dim>(mu, lower, upper));
  }

  static constexpr auto neighbours(auto x, auto mu, auto lower, auto upper, auto half, auto... rest) {
    return ConvectedBlock<Dim>::neighbours(x, rest...) +
           half * (mu * weighted_neighbours<Dim>(x, lower, upper) + weighted_neighbours<Dim>(mu * x, lower, upper));
  }
};

/// The rule of φ, which is zero on an outflow.
template <int Dim>
WallRule potential_rule(const Grid<Dim>& grid) {
  return {.held = sides_of_kind(grid, BoundaryKind::outflow)};
}

/// 1/(ρc² + 2μ + λ) − div (1/{ρ}) ∇, for the potential of the velocity's compressive part.
template <int Dim>
struct AcousticBlock {
  static constexpr Copies copies = Copies::second_for_plain;

  Medium<Dim>& medium;
  WallRule rule = potential_rule(medium.levels[0].grid).for_cycles();

  Coupling coupling(std::size_t level) const {
    return medium.coupling(level, medium.levels.template over_spacing<2>(level, 1, rule), medium.largest_stiffness,
                           false);
  }

  auto coefficients(std::size_t level) const {
    return tuple_of(view_as<0>(medium.compliance[level]), on_faces(medium.mobility, level),
                    medium.levels.weights(Weight::lower, level, rule),
                    medium.levels.weights(Weight::upper, level, rule));
  }

  template <int Side>
  static constexpr auto links(auto k, auto weights) {
    return weights * per_axis<Dim>([&]<int J>(Axis<J> j) { return node<Cell::axes>(ShiftOp<J, Side>{}, k[j]); });
  }

  static constexpr auto diagonal(auto mass, auto k, auto lower, auto upper) {
    return mass + component_sum(links<0>(k, lower) + links<1>(k, upper));
  }

  static constexpr auto neighbours(auto x, auto /*mass*/, auto k, auto lower, auto upper) {
    return weighted_neighbours<Dim>(x, links<0>(k, lower), links<1>(k, upper));
  }
};

/// 1 + div_Up[·, u] − εΔ: the continuity equation for a fixed velocity.
template <int Dim>
struct TransportBlock {
  static constexpr Copies copies = Copies::one;

  Medium<Dim>& medium;
  WallRule rule = {.held = sides_where(medium.levels[0].grid, [](const auto& side) { return side.is_open(); })};

  Coupling coupling(std::size_t level) const {
    return medium.coupling(level, medium.levels.template over_spacing<2>(level, medium.epsilon, rule), 1, true);
  }

  auto coefficients(std::size_t level) const {
    const auto weights = [&](Weight which) { return medium.levels.weights(which, level, rule); };
    return tuple_of(on_faces(medium.velocity, level), weights(Weight::slope), weights(Weight::lower),
                    weights(Weight::upper), medium.epsilon, 1);
  }

  static constexpr auto diagonal(auto u, auto slopes, auto lower, auto upper, auto epsilon, auto one) {
    return one + taken_out<Dim>(u, slopes, epsilon * lower, epsilon * upper);
  }

  static constexpr auto neighbours(auto x, auto u, auto slopes, auto lower, auto upper, auto epsilon, auto /*one*/) {
    return brought_in<Dim>(x, u, slopes, epsilon * lower, epsilon * upper);
  }
};

}  // namespace macfd::detail
