#pragma once

#include <macfd/system/symbols.hpp>

// What the equations of a flow are given beside the unknowns. Each sweep `give`s values to those that it needs.

namespace macfd::detail::given {

inline constexpr NamedInput<struct Epsilon> epsilon;  ///< h^α
inline constexpr NamedInput<struct Mu> mu;
inline constexpr NamedInput<struct MuPlusLambda> mu_plus_lambda;
inline constexpr NamedInput<struct Caution> caution;  ///< see Limited
inline constexpr NamedInput<struct Zero> zero;

template <int Dim>
inline constexpr NamedInput<struct Pressure, Dim, Cell::axes> pressure;
template <int Dim>
inline constexpr NamedInput<struct SoundSpeedSquared, Dim, Cell::axes> sound_speed_squared;

/// ρ*, the old levels' share of the backward difference, plus Δt times the mass source.
template <int Dim>
inline constexpr NamedInput<struct OldDensity, Dim, Cell::axes> old_density;

/// The same of the momentum, on faces, plus Δt f.
template <int Dim>
inline constexpr auto old_momentum = named_vector<struct OldMomentum, Dim>();

/// g.
template <int Dim>
inline constexpr auto acceleration = named_vector<struct Acceleration, Dim>();

}  // namespace macfd::detail::given
