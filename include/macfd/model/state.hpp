#pragma once

#include <macfd/field/projection.hpp>
#include <macfd/model/unknowns.hpp>
#include <macfd/operators/operators.hpp>
#include <macfd/system/past.hpp>

#include <optional>
#include <utility>
#include <vector>

namespace macfd {
namespace detail {

template <int Dim, Floating T, bool OnFaces>
void require_flow(const CellField<Dim, T>& density, const VectorField<Dim, T, OnFaces>& velocity) {
  require_values("the density", storage(density), true);
  for (int i = 0; i < Dim; ++i) {
    require_same_grid(density.grid(), storage(velocity, i).grid());
    require_values(message("the ", axis_name(i), " velocity"), storage(velocity, i), false);
  }
}

template <int Dim, Floating T>
void require_scalars(const Unknowns<Dim, T>& x) {
  require_on_grid(x.grid(), x);
  if (x.internal_energy) require_values("the internal energy", storage(*x.internal_energy), true);
  for (std::size_t k = 0; k < x.tracers.size(); ++k)
    require_values(message("tracer ", k), storage(x.tracers[k]), false);
}

/// For each component, how far a flow's velocity is from the average of one in cells.
template <int Dim, Floating T>
MACFD_OUTLINE std::array<double, Dim> gaps_to_average(const Fields<Dim, T>& flow, const CellVector<Dim, T>& cells) {
  for (int i = 0; i < Dim; ++i) fill_halo(storage(cells, i), {}, 1);
  const auto formula = [](auto u, auto u_bar) { return at_unknowns(absolute(u - face_average(u_bar))); };
  return sweep_over<T>(flow.grid(), swept_extents(flow.grid()), formula, maxima_of<Dim>(), velocity_of(flow),
                       view(cells));
}

/// The components of ū⁰ that hold for the current level (age 0) or the one before, or null. One holds only while the
/// faces are still its average.
template <int Dim, Floating T>
MACFD_OUTLINE PerAxis<const Storage<Dim, T>*, Dim> initial_components(const Timeline<Dim, T>& state, int age) {
  PerAxis<const Storage<Dim, T>*, Dim> given{};
  const Past<Dim, T>& past = state.past;
  if (!past.initial_velocity || past.levels != age) return given;
  const auto gaps = gaps_to_average(age == 0 ? state.fields() : past.previous, *past.initial_velocity);
  for (int i = 0; i < Dim; ++i) given[i] = gaps[i] == 0 ? &storage(*past.initial_velocity, i) : nullptr;
  return given;
}

/// Lets operators on `state.velocity` itself see the walls slide. A copy of that field does not inherit this.
template <int Dim, Floating T>
MACFD_OUTLINE void lend_walls(Timeline<Dim, T>& state) {
  for (int i = 0; i < Dim; ++i) part(state.fields(), i + 1).rule = state.past.walls[i].at(state.time);
}

/// Lends the walls, and writes the velocity on the faces where it is no unknown.
template <int Dim, Floating T>
MACFD_OUTLINE void apply_walls(State<Dim, T>& state) {
  lend_walls(state);
  for (int i = 0; i < Dim; ++i) fill_halo(storage(state.velocity, i), storage(state.velocity, i).rule, 0);
}

}  // namespace detail

/// The flow at one time, with all that the next step depends on.
template <int Dim, Floating T>
struct State : detail::WithPast<Unknowns<Dim, T>> {
  /// Starts from ρ⁰, ū⁰, any tracers and, with heat, the internal energy, all in cells. Until the first step `velocity`
  /// holds {ū⁰}. A component of it that the program changes before then takes the place of that of ū⁰.
  MACFD_SETUP State(CellField<Dim, T> initial_density, CellVector<Dim, T> initial_velocity,
                    std::vector<CellField<Dim, T>> initial_tracers = {},
                    std::optional<CellField<Dim, T>> initial_energy = {})
      : Base({initial_density.grid(), detail::FlowLayout{initial_tracers.size(), initial_energy.has_value()}}) {
    take_walls();
    detail::require_flow(initial_density, initial_velocity);
    this->density = std::move(initial_density);
    this->velocity = face_average(initial_velocity);
    this->tracers = std::move(initial_tracers);
    this->internal_energy = std::move(initial_energy);
    this->past.initial_velocity = std::move(initial_velocity);
    begin();
  }

  /// Starts from a density in cells and a velocity on faces.
  MACFD_SETUP explicit State(Unknowns<Dim, T> values) : Base(std::move(values)) {
    take_walls();
    restart();
  }

  MACFD_SETUP State(const State& other) : Base(static_cast<const Base&>(other)) { detail::lend_walls(*this); }
  MACFD_SETUP State(State&& other) noexcept : Base(static_cast<Base&&>(other)) { detail::lend_walls(*this); }
  State& operator=(const State& other) { return take(other); }
  State& operator=(State&& other) noexcept { return this == &other ? *this : take(std::move(other)); }
  ~State() override;

  /// Makes the present fields initial data. Call it after changing them by hand in the course of a run, so that BDF2
  /// does not refer to what they were, and after adding a tracer.
  MACFD_SETUP void restart() {
    detail::Past<Dim, T>& earlier = this->past;
    detail::require_flow(this->density, this->velocity);
    begin();
    earlier.initial_velocity.reset();
    earlier.drift = {};
    earlier.levels = earlier.degree = 0;
    if (this->sums && this->sums->mean.layout() != this->layout()) this->sums.reset();
    if (earlier.previous.part_count() == this->part_count()) return;
    const auto walls = earlier.walls;
    (earlier = detail::Past<Dim, T>(*this)).walls = walls;
  }

  /// ū: the initial data before the first step, and the cell average of `velocity` after it.
  CellVector<Dim, T> cell_velocity() const {
    CellVector<Dim, T> u_bar(this->grid(), cell_average(this->velocity));
    const auto given = detail::initial_components(*this, 0);
    for (int i = 0; i < Dim; ++i) {
      if (given[i]) detail::storage(u_bar, i).copy_values(*given[i]);
    }
    return u_bar;
  }

 private:
  using Base = detail::WithPast<Unknowns<Dim, T>>;

  void take_walls() {
    for (int i = 0; i < Dim; ++i) this->past.walls[i] = detail::velocity_rule(this->grid(), i);
  }

  void begin() {
    detail::require_scalars(*this);
    detail::apply_walls(*this);
  }

  template <class Other>
  MACFD_SETUP State& take(Other&& other) {
    Base::operator=(std::forward<Other>(other));
    detail::lend_walls(*this);
    return *this;
  }
};

template <int Dim, Floating T>
MACFD_SETUP State<Dim, T>::~State() = default;

}  // namespace macfd
