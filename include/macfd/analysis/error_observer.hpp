#pragma once

#include <macfd/analysis/convergence_table.hpp>
#include <macfd/analysis/relative_energy.hpp>
#include <macfd/time/reports.hpp>

namespace macfd {

/// An observer that gathers the paper's error norms over all the steps that it sees, in one run or several.
template <int Dim, Floating T = double, PressureLaw Law = Isentropic, ConvectionPolicy Convection = Upwind,
          InertiaPolicy Inertia = PaperInertia>
class ErrorObserver {
 public:
  /// Gives the reference at a time, on the scheme's grid.
  using Reference = std::function<Unknowns<Dim, T>(double)>;

  /// Compares with `reference(time)`, such as the `restriction` of a finer run.
  ErrorObserver(const Scheme<Dim, T, Law, Convection, Inertia>& scheme, std::type_identity_t<Reference> reference)
      : scheme_(scheme), reference_(std::move(reference)), velocity_error_(scheme.grid()) {
    detail::require(static_cast<bool>(reference_), "the reference is an empty function");
  }

  /// Compares with Π_T r and Π_E U of an exact solution r(t, x), U(t, x).
  ErrorObserver(const Scheme<Dim, T, Law, Convection, Inertia>& scheme,
                std::type_identity_t<ScalarFunction<Dim>> density, std::type_identity_t<VectorFunction<Dim>> velocity)
      : ErrorObserver(scheme, [grid = scheme.grid(), density, velocity](double time) {
          Unknowns<Dim, T> exact(grid);
          project(exact.density, [&](const Point<Dim>& x) { return density(time, x); });
          project(exact.velocity, [&](const Point<Dim>& x) { return velocity(time, x); });
          for (int i = 0; i < Dim; ++i)
            detail::fill_halo(detail::part(exact, i + 1), detail::velocity_rule(grid, i).at(time), 0);
          return exact;
        }) {
    detail::require(density && velocity, "the exact ", density ? "velocity" : "density", " is an empty function");
  }

  /// Takes in one step. If it throws, the norms stay as they were.
  void operator()(const State<Dim, T>& state, const StepReport& step) {
    const Unknowns<Dim, T> reference = reference_(state.time);
    sums_.energy = std::max(sums_.energy, relative_energy(scheme_, state, reference));
    // As a field of its own, the error vanishes on a sliding wall too.
    velocity_error_ = state.velocity - reference.velocity;
    sums_.grad_u += step.dt * integral(square(bidual_gradient(velocity_error_)));
    sums_.density += step.dt * l1_norm(state.density - reference.density);
    sums_.velocity += step.dt * integral(square(velocity_error_));
    const Law& law = scheme_.law();
    sums_.pressure = std::max(sums_.pressure, l1_norm(pressure(law, state.density) - pressure(law, reference.density)));
  }

  /// The norms so far.
  ErrorNorms norms() const {
    return {sums_.energy, std::sqrt(sums_.grad_u), sums_.density, std::sqrt(sums_.velocity), sums_.pressure};
  }

 private:
  Scheme<Dim, T, Law, Convection, Inertia> scheme_;
  Reference reference_;
  FaceVector<Dim, T> velocity_error_;
  ErrorNorms sums_;  // with the L² norms squared
};

}  // namespace macfd
