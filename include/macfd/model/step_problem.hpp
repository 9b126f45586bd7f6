#pragma once

#include <macfd/model/physics.hpp>
#include <macfd/model/positivity.hpp>

namespace macfd {
namespace detail {

/// The sizes of things in a flow, from which the residual's scaling and its round-off follow.
struct Magnitudes {
  double density = 0;  ///< root mean square
  double largest_density = 0;
  double speed = 0;     ///< root mean square
  double momentum = 0;  ///< root mean square of ρu
};

template <int Dim, Floating T>
class BlockPreconditioner;
template <int Dim, Floating T>
class StepSolver;

template <int Dim>
class Sparsity;

}  // namespace detail

/// The nonlinear system of one step, as solvers see it. It allocates when it is made, and never after.
///
/// Its residual is the scheme's, made dimensionless: the continuity rows times Δt/ρ₀ and the momentum rows times
/// Δt/(ρ₀c₀), with the old state's typical density ρ₀ and the sound speed c₀ there. Its norm is a mean over the cells,
/// and so means the same on every grid.
template <int Dim, Floating T = double>
class StepProblem {
 public:
  using Real = T;
  using Vector = Unknowns<Dim, T>;
  static constexpr int dim = Dim;

  template <class Law, class Convection>
  MACFD_SETUP explicit StepProblem(const Scheme<Dim, T, Law, Convection>& scheme)
      : grid_(scheme.grid()),
        physics_(scheme),
        known_(grid_, scheme.options().sources),
        tangency_(grid_),
        density_step_(grid_) {
    detail::parallel_for(thread_count(), grid_.cell_count(), [](Index) { detail::thread_scratch(); });
  }

  const Grid<Dim>& grid() const { return grid_; }

  /// A new vector of zeros.
  Vector make_vector() const { return Vector(grid_); }

  /// The furthest, in cells along any axis, that one unknown affects the residual of another.
  int stencil_width() const { return physics_.width; }

  /// Sets up the backward Euler step of size `dt` from `state`.
  void pose(const State<Dim, T>& state, double dt) { pose(state, {.dt = dt}, state.time + dt); }

  /// Sets up the step from `state` to `time`. Returns whether its solution is known to have a positive density.
  MACFD_OUTLINE bool pose(const State<Dim, T>& state, const BackwardDifference& difference, double time) {
    const double least = known_.pose(state, difference, time);
    coefficients_ = physics_.coefficients;
    tangency_.point = nullptr;
    measure(state);
    density_unit_ = sizes_.density;
    speed_unit_ = std::sqrt(physics_.sound_speed_squared(density_unit_));
    scales_ = {difference.dt / density_unit_, difference.dt / (density_unit_ * speed_unit_)};
    return least > 0;
  }

  /// The factor, less one, that gives the density of x exactly the mass that the step asks for; NaN unless that
  /// density is positive. A solver need not conserve mass: the stepper applies this factor to its result.
  MACFD_OUTLINE double mass_defect(const Vector& x) const {
    using namespace detail;
    const auto [missing, mass, negated_least] = sweep<double>(
        grid_, [](auto rho, auto wanted) { return outputs_of(wanted - rho, rho, -rho); },
        tuple_of(Reduce<Fold::sum>{}, Reduce<Fold::sum>{}, Reduce<Fold::maximum>{}), view(x.density), known_.density());
    return negated_least < 0 ? missing / mass : std::numeric_limits<double>::quiet_NaN();
  }

  /// ρ₀: the root mean square of the old density.
  double typical_density() const { return density_unit_; }

  /// c₀: the sound speed at ρ₀.
  double typical_sound_speed() const { return speed_unit_; }

  /// The factors by which the scheme's continuity and momentum rows are multiplied.
  const std::array<double, 2>& row_scales() const { return scales_; }

  /// Writes the residual at x to r, and returns its norm.
  double residual(const Vector& x, Vector& r) const {
    require_pair(x, r);
    return physics_.residual(coefficients_, known_, x, scales_, r);
  }

  /// The norm that rounding alone gives the residual, near the old state or the last result of `correct`.
  MACFD_OUTLINE double round_off() const {
    const detail::Coefficients& k = coefficients_;
    const double rate = 1 / known_.dt();
    const double slope = std::sqrt(double{Dim}) / grid_.min_spacing();
    const double speed = sizes_.momentum / sizes_.density;
    const double continuity = sizes_.density * (rate + speed * slope + 2 * k.epsilon * slope * slope);
    const double momentum = sizes_.density * physics_.sound_speed_squared(sizes_.largest_density) * slope +
                            continuity * speed + 2 * (k.mu + k.kappa) * sizes_.speed * slope * slope;
    return std::numeric_limits<T>::epsilon() * std::hypot(continuity * scales_[0], momentum * scales_[1]);
  }

  /// Fixes the point at which `jacobian_product` differentiates. x must stay as it is while that is in use.
  void linearise(const Vector& x, Linearisation how = Linearisation::exact) {
    detail::require_on_grid(grid_, x);
    physics_.linearise(tangency_, x, how, known_.time());
  }

  /// Writes the derivative of `residual` in the direction v.
  MACFD_OUTLINE void jacobian_product(const Vector& v, Vector& product) const {
    require_pair(v, product);
    multiply(v, {1, 1}, product);
  }

  /// Turns `correction` into x − correction, with a density that is positive. Where the density would change by much,
  /// the linearisation says little about it, and it is taken from the continuity equation for the new velocity.
  /// The linearisation ends here.
  MACFD_OUTLINE void correct(const Vector& x, Vector& correction) {
    require_pair(x, correction);
    using namespace detail;
    const auto formula = [](auto rho, auto u, auto d_rho, auto d_u) {
      const auto next = map_packs(AddKeepingPositive{}, rho, -d_rho);
      return outputs_of(next, u - d_u, absolute(d_rho) / rho, magnitude_terms(next, u - d_u));
    };
    const auto sinks = sinks_of<Dim + 6>([&]<int K>(Axis<K>) {
      if constexpr (K <= Dim)
        return into(part(correction, K));
      else
        return Reduce < K <= Dim + 2 ? Fold::maximum : Fold::sum > {};
    });
    const auto totals = sweep<T>(grid_, formula, sinks, view(x.density), view(x.velocity), view(correction.density),
                                 view(correction.velocity));
    record(std::span(totals).template last<4>());
    tangency_.point = nullptr;
    search_ = {.change = totals[Dim + 1]};
    fill_halos(correction, 0);
    if (search_.change <= trusted_change) return;
    evaluate<T>(grid_, grid_.extents(),
                components(map_packs(RecoverChange{}, view(x.density), view(correction.density))),
                tuple_of(into(storage(density_step_))));
    take_density_from_continuity(correction);
  }

  /// Replaces `trial`, a result of `correct` or of this call that did not do, by a more cautious one: that with the
  /// linearisation's density, if it had the continuity equation's, or else that for half the correction.
  MACFD_OUTLINE void backtrack(const Vector& x, Vector& trial) {
    require_pair(x, trial);
    using namespace detail;
    const bool halve = !std::exchange(search_.from_continuity, false);
    if (halve) {
      combine(trial, 0.5, 0.5, x);
      search_.fraction /= 2;
    }
    if (search_.change > trusted_change) {
      evaluate<T>(grid_, grid_.extents(),
                  components(map_packs(AddKeepingPositive{}, view(x.density), search_.fraction * view(density_step_))),
                  tuple_of(into(storage(trial.density))));
    }
    measure(trial);
    if (halve && search_.fraction * search_.change > trusted_change) take_density_from_continuity(trial);
  }

 private:
  friend detail::BlockPreconditioner<Dim, T>;
  friend detail::StepSolver<Dim, T>;
  friend detail::Sparsity<Dim>;

  /// Where the search along the last correction stands.
  struct Search {
    double change = 0;  ///< the largest relative change in density, for the whole correction
    double fraction = 1;
    bool from_continuity = false;
  };

  /// A relative change in density up to which the linearisation is trusted.
  static constexpr double trusted_change = 0.25;

  MACFD_OUTLINE void require_pair(const Vector& in, const Vector& out) const {
    detail::require_on_grid(grid_, in);
    detail::require_on_grid(grid_, out);
    detail::require(&in != &out, "the result cannot be written over its own input");
    detail::require(known_.dt() > 0, "no step has been posed");
  }

  /// Until the next `pose`, adds a viscosity that acts on the velocity's departure from that of x.
  void damp(double viscosity, const Vector& x) {
    coefficients_.mu += viscosity;
    known_.add_antidiffusion(viscosity, x);
  }

  /// The product for a direction that is given in `units`.
  template <Floating S>
  void multiply(const Unknowns<Dim, S>& v, const detail::Scales& units, Unknowns<Dim, S>& product) const {
    detail::require(tangency_.point != nullptr, "jacobian_product needs a call of linearise first");
    detail::fill_halos(v, physics_.width);
    physics_.product(tangency_.linearised(coefficients_, known_), {v, units}, {product, scales_});
    detail::fill_halos(product, 0);
  }

  /// The linearisation has ended, so its field is spare.
  void take_density_from_continuity(Vector& trial) {
    detail::solve_continuity(known_, coefficients_.epsilon, trial, tangency_.sound_speed_squared);
    search_.from_continuity = true;
  }

  static constexpr auto magnitude_terms(const auto& rho, const auto& u) {
    const auto speed_squared =
        sum_over_axes<Dim>([&]<int I>(Axis<I> i) { return square(detail::lower_face<I>(u[i])); });
    return components(rho, square(rho), speed_squared, square(rho) * speed_squared);
  }

  MACFD_OUTLINE void measure(const Vector& x) {
    using namespace detail;
    const auto sinks = tuple_of(Reduce<Fold::maximum>{}, Reduce<Fold::sum>{}, Reduce<Fold::sum>{}, Reduce<Fold::sum>{});
    const auto formula = [](auto rho, auto u) { return magnitude_terms(rho, u); };
    record(sweep<double>(grid_, formula, sinks, view(x.density), view(x.velocity)));
  }

  void record(std::span<const double, 4> totals) {
    const auto root_mean = [&](double sum) { return std::sqrt(sum / static_cast<double>(grid_.cell_count())); };
    sizes_ = {.density = root_mean(totals[1]),
              .largest_density = totals[0],
              .speed = root_mean(totals[2]),
              .momentum = root_mean(totals[3])};
  }

  Grid<Dim> grid_;
  detail::Physics<Dim, T> physics_;
  detail::Coefficients coefficients_;  ///< the scheme's, unless `damp` has changed them
  detail::Known<Dim, T> known_;
  detail::Tangency<Dim, T> tangency_;
  CellField<Dim, T> density_step_;  ///< written only when the density changes by much
  detail::Magnitudes sizes_;
  detail::Scales scales_{};
  double density_unit_ = 0;
  double speed_unit_ = 0;
  Search search_;
};

}  // namespace macfd
