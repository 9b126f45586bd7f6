#pragma once

#include <macfd/model/parameters.hpp>
#include <macfd/model/state.hpp>

namespace macfd {

/// A backward difference (q − q*)/dt, with q* = qⁿ + extrapolation · (qⁿ − qⁿ⁻¹). Backward Euler has no extrapolation.
struct BackwardDifference {
  double dt = 0;
  double extrapolation = 0;
};

namespace detail {

/// A field, or one row, of zeros say, that stands for every row. One kernel then serves with and without the field.
template <int Dim, unsigned Where, Floating T>
struct FieldOrRow : Leaf<Dim, Where, std::same_as<T, float>, true> {
  const T* origin;
  Index row_mask;

  template <class C>
  MACFD_INLINE Pack<typename C::Real> at(const C& cursor, Here /*offset*/) const {
    return load_pack<typename C::Real>(origin + (cursor.row & row_mask) + cursor.index[0]);
  }
};

/// All that the equations of one step take from the old time levels and from the sources.
template <int Dim, Floating T>
class Known {
 public:
  MACFD_SETUP Known(const Grid<Dim>& grid, const Sources<Dim>& sources) : values_(grid), sources_(sources) {
    if (sources.acceleration)
      acceleration_.emplace(grid);
    else
      zeros_.resize(padded_shape(grid)[0]);
  }

  /// Sets up the step from `state` to `time`, and returns the smallest ρ*. Only if that is positive is the solution
  /// known to be.
  MACFD_OUTLINE double pose(const State<Dim, T>& state, const BackwardDifference& difference, double time) {
    require_on_grid(values_.grid(), state);
    require_positive("dt", difference.dt);
    dt_ = difference.dt;
    time_ = time;
    const Level<Dim, T> now(state, 0);
    const Level<Dim, T> before = difference.extrapolation == 0 ? now : Level<Dim, T>(state, 1);
    const auto formula = [](auto rho, auto u_bar, auto old_rho, auto old_u_bar, auto extrapolation) {
      const auto extrapolated = [&](auto q, auto old_q) { return q + extrapolation * (q - old_q); };
      const auto density = extrapolated(rho, old_rho);
      return outputs_of(density, face_average(extrapolated(rho * u_bar, old_rho * old_u_bar)), -density);
    };
    const auto sinks = sinks_of<Dim + 2>([&]<int K>(Axis<K>) {
      if constexpr (K <= Dim)
        return into(part(values_, K));
      else
        return Reduce<Fold::maximum>{};
    });
    const double least = -sweep<T>(values_.grid(), formula, sinks, now.density(), now.cell_velocity(), before.density(),
                                   before.cell_velocity(), difference.extrapolation)[Dim + 1];
    if (sources_.mass || sources_.force || acceleration_) together(values_.grid().partition(), [&] { add_sources(); });
    if (!sources_.mass) return least;
    return -evaluate<T>(values_.grid(), values_.grid().extents(), components(-density()),
                        tuple_of(Reduce<Fold::maximum>{}))[0];
  }

  /// Adds the force −viscosity · Δ_E u of the velocity of x.
  MACFD_OUTLINE void add_antidiffusion(double viscosity, const Unknowns<Dim, T>& x) {
    fill_halos(x, 1, time_);
    sweep<T>(
        x.grid(), [](auto known, auto u, auto weight) { return known - weight * laplacian(u); },
        sinks_of<Dim>([&](int i) { return into(part(values_, i + 1)); }), momentum(), view(x.velocity),
        viscosity * dt_);
  }

  double dt() const { return dt_; }
  double time() const { return time_; }
  auto density() const { return view(values_.density); }
  auto momentum() const { return view(values_.velocity); }

  auto acceleration() const {
    return per_axis<Dim>([&]<int I>(Axis<I>) {
      using Component = FieldOrRow<Dim, Face<I>::axes, T>;
      return acceleration_ ? Component{{}, storage(*acceleration_, I).origin(), -1} : Component{{}, zeros_.data(), 0};
    });
  }

 private:
  void add_sources() {
    if (sources_.mass) add(part(values_, 0), true, dt_, [&](const Point<Dim>& x) { return sources_.mass(time_, x); });
    for (int i = 0; i < Dim; ++i) {
      if (sources_.force)
        add(part(values_, i + 1), true, dt_, [&](const Point<Dim>& x) { return sources_.force(time_, x)[i]; });
      if (acceleration_) {
        add(storage(*acceleration_, i), false, 1,
            [&](const Point<Dim>& x) { return sources_.acceleration(time_, x)[i]; });
      }
    }
  }

  /// field = keep · field + weight · f. A source that is not finite shows in the residual, and fails the step.
  template <class F>
  static void add(const Storage<Dim, T>& field, bool keep, double weight, const F& f) {
    for_each_index_in_parallel<Dim>(field.grid().extents(), [&](const Indices<Dim>& index) {
      field[index] =
          static_cast<T>((keep ? field[index] : 0) + weight * f(field.grid().position(index, field.rule.axes)));
    });
  }

  Unknowns<Dim, T> values_;
  Sources<Dim> sources_;
  std::optional<FaceVector<Dim, T>> acceleration_;
  std::vector<T> zeros_;
  double dt_ = 0;
  double time_ = 0;
};

}  // namespace detail
}  // namespace macfd
