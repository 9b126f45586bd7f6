#pragma once

#include <macfd/model/parts/momentum.hpp>
#include <macfd/operators/upwinding.hpp>
#include <macfd/system/positive.hpp>

namespace macfd::detail {

/// Keeps the density positive. Where it would change by much, the linearisation says little about it, and it is taken
/// from the continuity equation for the new velocity.
template <int Dim, Floating T>
class FlowIterates : public IterateRule<Dim, T> {
 public:
  using Vector = Fields<Dim, T>;

  MACFD_SETUP FlowIterates(const PosedStep<Dim, T>& step, Flow<Dim, T>& flow)
      : step_(step), flow_(flow), momentum_(step, flow), density_step_(step.grid(), {}) {}

  MACFD_OUTLINE void correct(const Vector& x, Vector& correction) override {
    const auto formula = [](auto rho, auto u, auto d_rho, auto d_u) {
      const auto next = map_packs(AddKeepingPositive{}, rho, -d_rho);
      return outputs_of(next, u - d_u, absolute(d_rho) / rho, Flow<Dim, T>::magnitude_terms(next, u - d_u));
    };
    const auto sinks =
        stores_and_folds<Dim + 1, Fold::maximum, Fold::maximum, Fold::sum, Fold::sum, Fold::sum>(parts_in(correction));
    const auto totals = sweep<T>(x.grid(), formula, sinks, density_of(x), velocity_of(x), density_of(correction),
                                 velocity_of(correction));
    for (int k = flow_.setup.first_tracer(); k < x.part_count(); ++k) {
      const T* const values = part(x, k).origin();
      combine_and_multiply<Dim, T, T>(part(correction, k), -1, std::array{1.0}, {&values, 1}, {});
    }
    flow_.record(std::span(totals).template last<4>());
    search_ = {.change = totals[Dim + 1]};
    fill_halos(correction, 0);
    if (is_quasi_steady()) momentum_.restore(correction);
    if (search_.change <= trusted_change) return;
    evaluate<T>(x.grid(), x.grid().extents(),
                components(map_packs(RecoverChange{}, density_of(x), density_of(correction))),
                tuple_of(into(density_step_)));
    solve_continuity(correction);
  }

  /// The next trial has the linearisation's density, if this one had the continuity equation's, or else half the
  /// correction.
  MACFD_OUTLINE void backtrack(const Vector& x, Vector& trial) override {
    const bool halve = !std::exchange(search_.from_continuity, false);
    if (halve) {
      combine(trial, 0.5, 0.5, x);
      search_.fraction /= 2;
    }
    if (search_.change > trusted_change) {
      evaluate<T>(
          x.grid(), x.grid().extents(),
          components(map_packs(AddKeepingPositive{}, density_of(x), search_.fraction * view_as<0>(density_step_))),
          tuple_of(into(part(trial, 0))));
    }
    flow_.measure(trial);
    if (halve && search_.fraction * search_.change > trusted_change) solve_continuity(trial);
  }

  bool is_admissible(const Vector& x) const override {
    return least_of(part(x, 0)) > 0 && least_of(part(x, flow_.setup.law.part)) > 0;
  }

 private:
  /// Where the search along the last correction stands.
  struct Search {
    double change = 0;  ///< the largest relative change in density, for the whole correction
    double fraction = 1;
    bool from_continuity = false;
  };

  /// A relative change in density up to which the linearisation is trusted.
  static constexpr double trusted_change = 0.25;

  /// Whether viscosity crosses the box within the step, so that the iterates' mean velocity could drift unseen.
  bool is_quasi_steady() const {
    return flow_.setup.coefficients.mu * step_.dt() >
           step_.typical_size(0) * flow_.longest_side() * flow_.longest_side();
  }

  /// Solves the upwind continuity equation for the density of x, given its velocity, starting from the density it has.
  ///
  /// The equation is then linear, and its matrix an M-matrix. Jacobi's iteration on it only adds and multiplies
  /// positive numbers, so every iterate is positive, and accurate in each cell however many decades the density spans.
  MACFD_OUTLINE void solve_continuity(Vector& x) {
    constexpr int most_sweeps = 2000;  // a sweep moves mass by one cell, so this serves steps of hundreds of cells
    constexpr double accuracy = 1e-3;  // the result is only a trial point, which Newton's method goes on from
    const auto formula = [](auto rho, auto u, auto known_rho, auto step, auto diffusion, auto one) {
      const auto slopes = step * per_axis<Dim>([]<int J>(Axis<J>) { return MeasureAt<Dim, 0, J, Measure::inverse>{}; });
      const auto rates = [&]<int Side>(Axis<Side>) {
        return diffusion * slopes * per_axis<Dim>([]<int J>(Axis<J>) {
                 return node<Cell::axes>(ShiftOp<J, Side>{}, InverseDistanceAt<Dim, J, Stops::outside_fluid>{});
               });
      };
      const auto leaving = one + taken_out<Dim>(u, slopes, rates(Axis<0>{}), rates(Axis<1>{}));
      const auto next = (known_rho + brought_in<Dim>(rho, u, slopes, rates(Axis<0>{}), rates(Axis<1>{}))) / leaving;
      return outputs_of(next, absolute(next - rho) * leaving / next);
    };
    search_.from_continuity = true;
    step_.fill(x, step_.time());
    for (int sweeps = 0; sweeps < most_sweeps; ++sweeps) {
      // The linearisation has ended, so its field is spare.
      const double defect =
          sweep<T>(x.grid(), formula, tuple_of(into(storage(flow_.spare)), Reduce<Fold::maximum>{}), density_of(x),
                   velocity_of(x), flow_.old.density(), step_.dt(), flow_.setup.coefficients.epsilon, 1)[1];
      std::swap(x.cells(0), flow_.spare);
      if (!(defect > accuracy)) return;
      x.grid().has_open_sides() ? step_.fill(x, step_.time()) : fill_halo(part(x, 0), {}, 1);
    }
  }

  const PosedStep<Dim, T>& step_;
  Flow<Dim, T>& flow_;
  FreeMomentum<Dim, T> momentum_;
  Storage<Dim, T> density_step_;  ///< written only when the density changes by much
  Search search_;
};

}  // namespace macfd::detail
