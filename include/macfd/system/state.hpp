#pragma once

#include <macfd/system/past.hpp>
#include <macfd/system/system.hpp>

namespace macfd {

/// The unknowns of a system at one time, with all that the next step depends on.
template <int Dim, Floating T>
struct SystemState : detail::WithPast<FieldSet<Dim, T>> {
  /// Zeros, for the program to overwrite with its initial data.
  template <class S>
  explicit SystemState(const S& system) : SystemState(described(system)) {}

  /// Makes the present fields initial data. Call it after changing them by hand in the course of a run, so that BDF2
  /// does not refer to what they were.
  void restart() { this->past.levels = this->past.degree = 0; }

 private:
  using Description = std::pair<Grid<Dim>, detail::PartList>;

  MACFD_SETUP explicit SystemState(const Description& system)
      : detail::WithPast<FieldSet<Dim, T>>(FieldSet<Dim, T>(system.first, system.second)) {}

  const SystemState* as_system_state() const override { return this; }

  template <class S>
  static Description described(const S& system) {
    static_assert(!detail::HasOwnSteps<S>, "macfd: the state of a Scheme is a State, which Scheme::project makes");
    if constexpr (detail::checked_system<S>()) {
      return {system.grid(), detail::parts_of(system)};
    } else {
      return {Grid<Dim>({}), {}};
    }
  }
};

/// The state that a system is stepped with: State for a Scheme, and SystemState for any other.
template <EquationSystem S>
using StateOf = typename detail::SystemTypes<S>::Vector::StateType;

template <class S>
SystemState(const S&) -> SystemState<detail::SystemTypes<S>::dim, typename detail::SystemTypes<S>::Real>;

template <int Dim, Floating T>
SystemState(const SystemState<Dim, T>&) -> SystemState<Dim, T>;

}  // namespace macfd
