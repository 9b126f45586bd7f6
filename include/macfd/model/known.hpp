#pragma once

#include <macfd/model/level.hpp>
#include <macfd/model/parameters.hpp>
#include <macfd/operators/field_or_row.hpp>

namespace macfd::detail {

/// All that the equations of one step take from the old time levels and from the sources.
template <int Dim, Floating T>
class Known {
 public:
  /// `parts` are the density, the momentum and whatever else the caller keeps here. It borrows the sources.
  MACFD_SETUP Known(const Grid<Dim>& grid, const PartList& parts, const Sources<Dim>& sources)
      : values_(grid, parts), sources_(&sources) {
    if (sources.acceleration)
      acceleration_.emplace(grid);
    else
      zeros_.resize(padded_shape(grid)[0]);
  }

  /// Takes ρ* and the momentum's like share of the backward difference, and returns the smallest ρ*. Only if that is
  /// positive is the solution known to be.
  template <class Inertia>
  MACFD_OUTLINE double take_levels(const Level<Dim, T>& now, const Level<Dim, T>& before, double extrapolation) {
    const auto formula = [](auto rho, auto v, auto old_rho, auto old_v, auto weight) {
      const auto extrapolated = [&](auto q, auto old_q) { return q + weight * (q - old_q); };
      const auto density = extrapolated(rho, old_rho);
      const auto momentum = per_axis<Dim>([&]<int I>(Axis<I> i) {
        return Inertia::template to_faces<I>(extrapolated(Inertia::template to_volumes<I>(rho) * v[i],
                                                          Inertia::template to_volumes<I>(old_rho) * old_v[i]));
      });
      return outputs_of(density, momentum, -density);
    };
    const auto sinks = stores_and_folds<Dim + 1, Fold::maximum>(parts_in(values_));
    return -sweep<T>(values_.grid(), formula, sinks, now.density(), Inertia::velocity_at(now), before.density(),
                     Inertia::velocity_at(before), extrapolation)[Dim + 1];
  }

  /// Adds Δt times the sources at `time`. If there is one of mass, it returns the smallest density that results.
  MACFD_OUTLINE std::optional<double> add_sources(double dt, double time) {
    dt_ = dt;
    time_ = time;
    if (has_sources()) together(values_.grid().partition(), [&] { sample_sources(); });
    return sources_->mass ? std::optional(least_of(part(values_, 0))) : std::nullopt;
  }

  /// Keeps `share` of what is known, and takes the rest from the density and the lumped momentum of x, whose halos are
  /// filled.
  MACFD_OUTLINE void blend(double share, const Fields<Dim, T>& x) {
    const auto formula = [](auto known_rho, auto known_momentum, auto rho, auto u, auto weight) {
      return outputs_of(rho + weight * (known_rho - rho),
                        face_average(rho) * u + weight * (known_momentum - face_average(rho) * u));
    };
    sweep<T>(x.grid(), formula, stores_and_folds<Dim + 1>(parts_in(values_)), density(), momentum(), density_of(x),
             velocity_of(x), share);
    dt_ *= share;
  }

  /// Adds the force −viscosity · Δ_E u of the velocity of x, whose halos are filled.
  MACFD_OUTLINE void add_antidiffusion(double viscosity, const Fields<Dim, T>& x) {
    sweep<T>(
        x.grid(), [](auto known, auto u, auto weight) { return known - weight * laplacian(u); },
        stores_and_folds<Dim>(parts_in(values_, 1)), momentum(), velocity_of(x), viscosity * dt_);
  }

  bool has_sources() const { return sources_->mass || sources_->force || acceleration_; }
  bool has_mass_source() const { return static_cast<bool>(sources_->mass); }
  const Fields<Dim, T>& fields() const { return values_; }
  auto density() const { return density_of(values_); }
  auto momentum() const { return velocity_of(values_); }

  auto acceleration() const {
    return per_axis<Dim>([&]<int I>(Axis<I>) {
      using Component = FieldOrRow<Dim, Face<I>::axes, T>;
      return acceleration_ ? Component{{}, storage(*acceleration_, I).origin(), -1} : Component{{}, zeros_.data(), 0};
    });
  }

 private:
  void sample_sources() {
    if (sources_->mass) add(part(values_, 0), true, dt_, [&](const Point<Dim>& x) { return sources_->mass(time_, x); });
    for (int i = 0; i < Dim; ++i) {
      if (sources_->force)
        add(part(values_, i + 1), true, dt_, [&](const Point<Dim>& x) { return sources_->force(time_, x)[i]; });
      if (acceleration_) {
        add(storage(*acceleration_, i), false, 1,
            [&](const Point<Dim>& x) { return sources_->acceleration(time_, x)[i]; });
      }
    }
  }

  /// field = keep · field + weight · f. A source that is not finite shows in the residual, and fails the step.
  template <class F>
  static void add(const Storage<Dim, T>& field, bool keep, double weight, const F& f) {
    for_each_index_in_parallel<Dim>(swept_extents(field.grid(), field.rule.axes), [&](const Indices<Dim>& index) {
      field[index] =
          static_cast<T>((keep ? field[index] : 0) + weight * f(field.grid().position(index, field.rule.axes)));
    });
  }

  FieldSet<Dim, T> values_;
  const Sources<Dim>* sources_;
  std::optional<FaceVector<Dim, T>> acceleration_;
  std::vector<T> zeros_;
  double dt_ = 0;
  double time_ = 0;
};

}  // namespace macfd::detail
