#pragma once

#include <macfd/system/past.hpp>
#include <macfd/system/system.hpp>

namespace macfd {

/// The unknowns of a system at one time, with all that the next step depends on.
template <int Dim, Floating T>
struct SystemState : FieldSet<Dim, T> {
  double time = 0;
  Index step = 0;  ///< the number of steps taken
  detail::Past<FieldSet<Dim, T>> past;

  /// Zeros, for the program to overwrite with its initial data.
  template <class S>
  explicit SystemState(const S& system) : SystemState(described(system)) {}

  /// Makes the present fields initial data. Call it after changing them by hand in the course of a run, so that BDF2
  /// does not refer to what they were.
  void restart() { past.levels = past.degree = 0; }

  /// The size of the last step, or 0 before the first.
  double last_dt() const { return past.last_dt(); }

 private:
  using Description = std::pair<Grid<Dim>, detail::PartList>;

  MACFD_SETUP explicit SystemState(const Description& system)
      : FieldSet<Dim, T>(system.first, system.second), past(system.first, system.second) {}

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

template <class S>
SystemState(const S&) -> SystemState<detail::SystemTypes<S>::dim, typename detail::SystemTypes<S>::Real>;

template <int Dim, Floating T>
SystemState(const SystemState<Dim, T>&) -> SystemState<Dim, T>;

}  // namespace macfd
