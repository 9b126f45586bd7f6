#pragma once

// Systems that are not flows, for the tests.

#include <macfd/scheme.hpp>

namespace system_tests {

using namespace macfd;

/// The porous medium equation ∂c/∂t = κ Δc².
template <int Dim, Floating T = double>
struct Porous : SystemOnGrid<Dim, T> {
  double kappa = 1;

  static auto unknowns() { return CellUnknown<Dim>{.name = "c", .positive = true, .conserved = true}; }
  auto equations(auto c) const { return time_derivative(c) - kappa * laplacian(c * c); }
  NamedParameters parameters() const { return {{"kappa", kappa}}; }
  double crossing_rate(const SystemState<Dim, T>& state) const {
    return kappa * maximum(state.scalar("c")) / std::pow(this->grid().min_spacing(), 2);
  }
};

template <int Dim, Floating T>
SystemState<Dim, T> hump(const Porous<Dim, T>& system, double height = 1) {
  SystemState state(system);
  sample(state.scalar("c"), [&](Point<Dim> x) {
    double wave = 0.95;
    for (int axis = 0; axis < Dim; ++axis)
      wave *= std::sin(2 * pi * x[axis] / system.grid().length()[axis] + axis + 0.3);
    return height * (1 + wave);
  });
  return state;
}

/// Δφ = f, written so that its diagonal is negative, for φ = exp(x) sin(2y + 1). x has fixed values, and y a fixed
/// gradient below and a fixed value above.
struct Poisson : SystemOnGrid<2> {
  static double exact(double /*time*/, Point<2> x) { return std::exp(x[0]) * std::sin(2 * x[1] + 1); }

  static Conditions<2> conditions() {
    const auto outward = [](double, Point<2> x) { return -2 * std::exp(x[0]) * std::cos(1.0); };
    return {.x = FixedValue{exact}, .y = {FixedGradient{outward}, FixedValue{exact}}};
  }

  static auto unknowns() { return CellUnknown<2>{.name = "phi", .conditions = conditions()}; }
  static auto inputs() {
    return [](double time, Point<2> x) { return -3 * exact(time, x); };
  }
  static auto equations(auto phi, auto f) { return laplacian(phi) - f; }
};

/// Damped waves with a nonlinear, one-sided term: an unknown on faces, then one in cells.
struct Waves : SystemOnGrid<2> {
  static auto unknowns() { return std::tuple{FaceUnknown<2>{"v"}, CellUnknown<2>{"p"}}; }
  static auto equations(auto v, auto p) {
    return std::tuple{time_derivative(v) + gradient(p) - 0.05 * laplacian(v),
                      time_derivative(cached(exp(p))) + divergence(frozen_in_picard(far_upwind_value(exp(p), v)) * v)};
  }
};

/// Incompressible flow, in a closed box or with an outflow at the upper end of x.
template <int Dim>
struct Incompressible : SystemOnGrid<Dim> {
  double nu = 0.01;

  auto unknowns() const {
    const bool has_outflow = this->grid().has_open_sides();
    Conditions<Dim> conditions;
    if (has_outflow) conditions.x = {ZeroGradient{}, FixedValue{0}};
    return std::tuple{
        FaceUnknown<Dim>{"velocity", 1},
        CellUnknown<Dim>{.name = "pressure", .conditions = conditions, .scale = 1, .up_to_constant = !has_outflow}};
  }
  auto equations(auto u, auto p) const {
    return std::tuple{time_derivative(u) + velocity_convection(u) + gradient(p) - nu * laplacian(u), divergence(u)};
  }
  auto preconditioner(const auto& problem) const { return pressure_splitting(problem, {.viscosity = nu}); }
  NamedParameters parameters() const { return {{"nu", nu}}; }
};

inline GridOptions<2> lidded(Index cells) {
  return {.cells = {cells, cells}, .boundaries = {.x = no_slip, .y = {no_slip, sliding_wall<2>({1, 0})}}};
}

inline const GridOptions<2> box{.cells = {9, 8}, .boundaries = {.x = slip, .y = {no_slip, sliding_wall<2>({0.3, 0})}}};

inline SystemState<2> ripple(const Waves& system) {
  SystemState state(system);
  sample(state.scalar("p"), [](Point<2> x) { return 0.3 * std::cos(3 * x[0] + 2 * x[1]); });
  return state;
}

template <int Dim>
double distance(FieldSet<Dim> a, const FieldSet<Dim>& b) {
  combine(a, 1, -1, b);
  return norm(a);
}

}  // namespace system_tests
