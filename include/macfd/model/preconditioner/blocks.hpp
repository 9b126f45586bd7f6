#pragma once

#include <macfd/model/preconditioner/medium.hpp>

#include <numeric>

// The scalar operators of the block preconditioner, in the units of a Medium.

namespace macfd::detail {

template <int Dim>
constexpr auto weighted_neighbours(const auto& x, const auto& weights) {
  return sum_over_axes<Dim>([&]<int J>(Axis<J> j) { return weights[j] * (neighbour<J, -1>(x) + neighbour<J, 1>(x)); });
}

/// The mass term less μΔ, for one velocity component.
template <int Dim>
struct ViscousBlock {
  Medium<Dim>& medium;
  int axis;
  double mu = medium.mu;
  WallRule rule = resting_rule(medium.levels[0].grid, axis);

  MACFD_OUTLINE Vector<Dim> neighbour_weights(std::size_t level) const {
    Vector<Dim> weights = medium.levels.template over_spacing<2>(level, mu, rule);
    const Index cells = medium.levels[level].grid.cells()[axis];
    if (cells > 1 && cells == medium.levels[0].grid.cells()[axis])
      weights[axis] -= medium.mass_coupling / medium.largest_mobility;
    return weights;
  }

  Coupling coupling(std::size_t level, bool convects = false) const {
    return medium.coupling(level, neighbour_weights(level), medium.largest_mobility, convects);
  }

  auto coefficients(std::size_t level) const {
    const Vector<Dim> weights = neighbour_weights(level);
    return tuple_of(view_as<0>(medium.inertia[axis][level]), numbers(weights),
                    2 * std::accumulate(weights.begin(), weights.end(), 0.0));
  }

  static constexpr auto diagonal(auto mass, auto /*weights*/, auto total) { return mass + total; }
  static constexpr auto neighbours(auto x, auto /*mass*/, auto weights, auto /*total*/) {
    return weighted_neighbours<Dim>(x, weights);
  }
};

/// Adds `excess` times the force along `axis` with which the no-slip walls resist the velocity −∇φ/{ρ}.
template <int Dim>
MACFD_OUTLINE void add_wall_drag(Medium<Dim>& medium, int axis, const Storage<Dim, float>& phi, double excess,
                                 const Storage<Dim, float>& force) {
  const Grid<Dim>& grid = force.grid();
  const Storage<Dim, float>& mobility = medium.mobility[axis][0];
  for (int wall = 0; wall < 2 * Dim; ++wall) {
    const int normal = wall / 2;
    const int side = wall % 2;
    if (normal == axis || !grid.touches_wall(normal, side) || grid.boundaries()[normal][side].kind != no_slip) continue;
    const auto weight =
        static_cast<float>(2 * excess * medium.mu / std::pow(grid.spacing(normal), 2) / grid.spacing(axis));
    for_each_index(layer_along_wall(grid, normal, side), [&](const Indices<Dim>& index) {
      const float* here = &phi[index];
      force[index] += weight * mobility[index] * (*here - *(here - phi.strides()[axis]));
    });
  }
}

/// The same with {ρ}u·∇, upwinded, for steps in which the flow crosses more than a cell.
template <int Dim>
struct ConvectedBlock : ViscousBlock<Dim> {
  Coupling coupling(std::size_t level) const { return ViscousBlock<Dim>::coupling(level, true); }

  auto coefficients(std::size_t level) const {
    Medium<Dim>& m = this->medium;
    return unpack(
        [&](auto... viscous) {
          return tuple_of(on_faces(m.velocity, level), numbers(m.levels.template over_spacing<1>(level, 1, {})),
                          viscous...);
        },
        ViscousBlock<Dim>::coefficients(level));
  }

  static constexpr auto diagonal(auto u, auto slopes, auto mass, auto /*weights*/, auto total) {
    return mass + total + mass * sum_over_axes<Dim>([&]<int J>(Axis<J> j) {
                            return slopes[j] * (from_below<J>(u[j]) + from_above<J>(u[j]));
                          });
  }

  static constexpr auto neighbours(auto x, auto u, auto slopes, auto mass, auto weights, auto /*total*/) {
    return weighted_neighbours<Dim>(x, weights) +
           mass * sum_over_axes<Dim>([&]<int J>(Axis<J> j) {
             return slopes[j] * (from_below<J>(u[j]) * neighbour<J, -1>(x) + from_above<J>(u[j]) * neighbour<J, 1>(x));
           });
  }
};

/// The same with a μ that varies, in `shear`. The base has μ = 0, and `speed` is 1 to convect or 0 not to.
template <int Dim>
struct VariableBlock : ViscousBlock<Dim> {
  Coefficient<Dim>& shear;
  double largest_shear;
  double speed;

  Coupling coupling(std::size_t level) const {
    const Medium<Dim>& m = this->medium;
    // The parts of the weights may cancel in some places and not in others, so each is bounded by itself.
    Coupling total = ViscousBlock<Dim>::coupling(level, speed > 0);
    const Vector<Dim> weights = m.levels.template over_spacing<2>(level, largest_shear, this->rule);
    total.diffusive += m.coupling(level, weights, m.largest_mobility, false).diffusive;
    return total;
  }

  auto coefficients(std::size_t level) const {
    Medium<Dim>& m = this->medium;
    return unpack(
        [&](auto... viscous) {
          return tuple_of(view_as<0>(shear[level]), numbers(m.levels.template over_spacing<2>(level, 0.5, this->rule)),
                          on_faces(m.velocity, level), numbers(m.levels.template over_spacing<1>(level, speed, {})),
                          viscous...);
        },
        ViscousBlock<Dim>::coefficients(level));
  }

  static constexpr auto diagonal(auto mu, auto halves, auto... rest) {
    return ConvectedBlock<Dim>::diagonal(rest...) + sum_over_axes<Dim>([&]<int J>(Axis<J> j) {
             return halves[j] * (neighbour<J, -1>(mu) + mu + mu + neighbour<J, 1>(mu));
           });
  }

  static constexpr auto neighbours(auto x, auto mu, auto halves, auto... rest) {
    return ConvectedBlock<Dim>::neighbours(x, rest...) + mu * weighted_neighbours<Dim>(x, halves) +
           weighted_neighbours<Dim>(mu * x, halves);
  }
};

/// 1/(ρc² + 2μ + λ) − div (1/{ρ}) ∇, for the potential of the velocity's compressive part.
template <int Dim>
struct AcousticBlock {
  Medium<Dim>& medium;
  WallRule rule{};

  Coupling coupling(std::size_t level) const {
    return medium.coupling(level, medium.levels.template over_spacing<2>(level, 1, rule), medium.largest_stiffness,
                           false);
  }

  auto coefficients(std::size_t level) const {
    return tuple_of(view_as<0>(medium.compliance[level]), on_faces(medium.mobility, level),
                    numbers(medium.levels.template over_spacing<2>(level, 1, rule)));
  }

  static constexpr auto diagonal(auto mass, auto k, auto weights) {
    return mass + sum_over_axes<Dim>(
                      [&]<int J>(Axis<J> j) { return weights[j] * (lower_face<J>(k[j]) + upper_face<J>(k[j])); });
  }

  static constexpr auto neighbours(auto x, auto /*mass*/, auto k, auto weights) {
    return sum_over_axes<Dim>([&]<int J>(Axis<J> j) {
      return weights[j] * (lower_face<J>(k[j]) * neighbour<J, -1>(x) + upper_face<J>(k[j]) * neighbour<J, 1>(x));
    });
  }
};

/// 1 + div_Up[·, u] − εΔ: the continuity equation for a fixed velocity.
template <int Dim>
struct TransportBlock {
  Medium<Dim>& medium;
  WallRule rule{};

  Coupling coupling(std::size_t level) const {
    return medium.coupling(level, medium.levels.template over_spacing<2>(level, medium.epsilon, rule), 1, true);
  }

  auto coefficients(std::size_t level) const {
    return tuple_of(on_faces(medium.velocity, level), numbers(medium.levels.template over_spacing<1>(level, 1, rule)),
                    numbers(medium.levels.template over_spacing<2>(level, medium.epsilon, rule)), 1);
  }

  static constexpr auto diagonal(auto u, auto slopes, auto weights, auto one) {
    return one + outflow_rate<Dim>(slopes * u, weights);
  }
  static constexpr auto neighbours(auto x, auto u, auto slopes, auto weights, auto /*one*/) {
    return inflow<Dim>(x, slopes * u, weights);
  }
};

}  // namespace macfd::detail
