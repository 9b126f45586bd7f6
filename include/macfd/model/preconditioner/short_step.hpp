#pragma once

#include <macfd/model/flow.hpp>
#include <macfd/model/preconditioner/blocks.hpp>
#include <macfd/system/positive.hpp>

namespace macfd::detail {

/// A constant less Δ.
template <int Dim>
struct UniformBlock {
  static constexpr Copies copies = Copies::second_for_plain;

  const Hierarchy<Dim>& levels;
  WallRule rule;
  double mass;

  Coupling coupling(std::size_t level) const {
    Coupling total;
    for (const double weight : levels.template over_spacing<2>(level, 1, rule)) total.diffusive += 2 * weight / mass;
    return total;
  }

  auto coefficients(std::size_t level) const {
    return tuple_of(mass, levels.weights(Weight::lower, level, rule), levels.weights(Weight::upper, level, rule));
  }

  static constexpr auto diagonal(auto... k) { return ViscousBlock<Dim>::diagonal(k...); }
  static constexpr auto neighbours(auto x, auto... k) { return ViscousBlock<Dim>::neighbours(x, k...); }
};

template <int Dim>
bool suits_short_steps(const Grid<Dim>& grid) {
  return Dim > 1 && !grid.has_open_sides() && !grid.solid();
}

/// The splitting of docs/theory/multigrid-variants.md for a slow flow of nearly uniform density that crosses about a
/// cell in a step, with the lumped inertia in a closed, empty box. It needs no fields of coefficients, and no cycle for
/// convection. Its units are those of a Medium.
template <int Dim, Floating T>
class ShortStepRelaxation final : public StepRelaxation<Dim, T> {
 public:
  using Vector = Fields<Dim, T>;

  /// `upwinding` is 1 for an upwind momentum flux and 0 for a centred one.
  MACFD_SETUP ShortStepRelaxation(const PosedStep<Dim, T>& step, const Flow<Dim, T>& fluid, double upwinding)
      : step_(step),
        fluid_(fluid),
        upwinding_(upwinding),
        levels_(step.grid()),
        rows_(step.grid(), step.parts()),
        flow_(step.grid()),
        change_(step.grid()) {}

  MACFD_OUTLINE bool prepare(const Vector& x) override {
    const auto& now = fluid_.now;
    if (now.largest_density > most_density_ratio * now.density || now.speed > most_mach * step_.typical_size(1))
      return false;
    const double h = step_.grid().min_spacing();
    speed_unit_ = h / step_.dt();
    sound_ = step_.typical_size(1) / speed_unit_;
    const double diffusive = step_.dt() / (h * h) / step_.typical_size(0);
    mu_ = fluid_.posed(step_).coefficients.mu * diffusive;
    nu_ = mu_ + fluid_.posed(step_).coefficients.kappa * diffusive;
    compliance_ = 1 / (sound_ * sound_ + nu_);

    const auto formula = [](auto given_u, auto per_speed) {
      const auto u = per_speed * given_u;
      return outputs_of(u, sum_over_axes<Dim>([&]<int I>(Axis<I> i) {
                          return absolute(lower_face<I>(u[i])) * MeasureAt<Dim, 0, I, Measure::inverse>{};
                        }));
    };
    const auto sinks = stores_and_folds<Dim, Fold::maximum>([&](int i) -> auto& { return storage(flow_, i); });
    if (!(sweep<T>(grid(), formula, sinks, velocity_of(x), 1 / speed_unit_)[Dim] <= most_courant)) return false;
    for (int i = 0; i < Dim; ++i) fill(storage(flow_, i), i);
    return true;
  }

  double take_residual(const Vector& x) override { return step_.write_residual(x, rows_, step_.scales()); }

  MACFD_OUTLINE void correct(Vector& x) override {
    {
      const FloatMode flush(FloatMode::flushing());
      solve_velocity();
      solve_potential();
    }
    const auto formula = [](auto rho, auto u, auto g, auto v, auto phi, auto flow, auto mu, auto nu, auto per_density,
                            auto per_speed) {
      const auto carried =
          sum_over_axes<Dim>([&]<int J>(Axis<J> j) { return average<J>(flow[j] * difference<J>(phi)); });
      const auto d_rho = per_density * (nu * g - mu * divergence(v) + phi + carried);
      return outputs_of(map_packs(AddKeepingPositive{}, rho, -d_rho), u - per_speed * (v - gradient_everywhere(phi)));
    };
    sweep<T, Copies::second_for_plain>(grid(), formula, stores_and_folds<Dim + 1>(parts_in(x)), density_of(x),
                                       velocity_of(x), view(rows_.density), view(change_),
                                       view_as<0>(levels_[0].result), view(flow_), mu_, nu_,
                                       compliance_ * step_.typical_size(0), speed_unit_);
  }

 private:
  // Beyond these an iteration gains too little.
  static constexpr double most_density_ratio = 1.15;  ///< of the largest to the typical one
  static constexpr double most_mach = 0.3;
  static constexpr double most_courant = 1.5;  ///< Σ|u_j|Δt/h_j
  /// Up to this sum of the viscous weights on a face's neighbours, viscosity needs no cycle.
  static constexpr double weak_viscosity = 0.4;

  const Grid<Dim>& grid() const { return levels_[0].grid; }
  void fill(const Storage<Dim, float>& component, int axis) const {
    fill_halo(component, resting_rule(grid(), axis), 1);
  }

  /// Component I of a vector on faces where component J lives.
  template <int I, int J>
  static constexpr auto moved_to(const auto& vector) {
    if constexpr (I == J)
      return vector[Axis<I>{}];
    else
      return average<I>(average<J>(vector[Axis<I>{}]));
  }

  /// With A v = v + u·∇v + v·∇u − μΔv = (d + N) v, where d is the diagonal, this takes v = (d − N) f/(d² + s). Here s
  /// is the diagonal of −N² for convection alone, so the error is of second order in the Courant number.
  MACFD_OUTLINE void solve_velocity() {
    const bool stiff = block(0, 1 / mu_).coupling(0).diffusive > weak_viscosity || levels_[0].lines;
    const auto formula = [](auto f, auto g, auto u, auto per_sound, auto mu, auto upwinding, auto unit, auto half,
                            auto one) {
      return per_axis<Dim>([&]<int I>(Axis<I> i) {
        const auto inverse =
            per_axis<Dim>([]<int J>(Axis<J>) { return MeasureAt<Dim, Face<I>::axes, J, Measure::inverse>{}; });
        const auto courant = inverse * per_axis<Dim>([&]<int J>(Axis<J>) { return moved_to<J, I>(u); });
        const auto links = upwinding * absolute(courant) + mu * inverse * inverse;
        const auto diagonal = one + component_sum(links) / half;
        const auto neighbours = sum_over_axes<Dim>([&]<int J>(Axis<J> j) {
          const auto jump = [](auto w) { return neighbour<J, 1>(w) - neighbour<J, -1>(w); };
          return half * (courant[j] * jump(f[i]) + inverse[j] * moved_to<J, I>(f) * jump(u[i])) -
                 links[j] * (neighbour<J, 1>(f[i]) + neighbour<J, -1>(f[i]));
        });
        return unit * (diagonal * (f[i] - per_sound * u[i] * average<I>(g)) - neighbours) /
               (square(diagonal) + half * component_sum(square(courant)));
      });
    };
    fill_halos(rows_, 1);
    sweep<float, Copies::second_for_plain>(grid(), formula,
                                           sinks_of<Dim>([&](int i) { return into(storage(change_, i)); }),
                                           view(rows_.velocity), view(rows_.density), view(flow_), 1 / sound_,
                                           stiff ? 0 : mu_, upwinding_ / 2, stiff ? sound_ / mu_ : sound_, 0.5, 1);
    for (int i = 0; i < Dim; ++i) {
      if (stiff) {
        levels_[0].rhs.copy_scaled(storage(change_, i), 1);
        UniformBlock<Dim> viscous = block(i, 1 / mu_);
        Cycle(levels_, viscous).solve(storage(change_, i));
      }
      fill(storage(change_, i), i);
    }
  }

  UniformBlock<Dim> block(int axis, double mass) const {
    return {levels_, resting_rule(grid(), axis).for_cycles(), mass};
  }

  MACFD_OUTLINE void solve_potential() {
    const auto formula = [](auto g, auto v, auto of_rows, auto of_dilation) {
      return outputs_of(of_rows * g - of_dilation * divergence(v));
    };
    sweep<float>(grid(), formula, tuple_of(into(levels_[0].rhs)), view(rows_.density), view(change_),
                 1 - nu_ * compliance_, 1 - mu_ * compliance_);
    UniformBlock<Dim> acoustic{levels_, WallRule{}.for_cycles(), compliance_};
    Cycle(levels_, acoustic).solve(levels_[0].result);
    fill_halo(levels_[0].result, {}, 1);
  }

  const PosedStep<Dim, T>& step_;
  const Flow<Dim, T>& fluid_;
  double upwinding_;
  Hierarchy<Dim> levels_;
  Unknowns<Dim, float> rows_;
  FaceVector<Dim, float> flow_;    ///< u
  FaceVector<Dim, float> change_;  ///< v
  double speed_unit_ = 0;
  double sound_ = 0;
  double mu_ = 0;
  double nu_ = 0;
  double compliance_ = 0;
};

}  // namespace macfd::detail
