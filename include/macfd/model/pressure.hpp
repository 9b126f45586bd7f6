#pragma once

#include <macfd/core/error.hpp>
#include <macfd/core/power_table.hpp>
#include <macfd/operators/map.hpp>

namespace macfd {

/// A barotropic law: the pressure p(ρ), its slope p′(ρ) > 0, and a potential H(ρ) with ρH′ − H = p.
/// The functions are called from several threads at once, and only with positive densities.
///
/// A law whose functions also take and return Pack<float> and Pack<double> can say so, and run faster, with
/// `static constexpr bool vectorised = true`. If it has a member `validate()`, the scheme calls it.
template <class L>
concept PressureLaw = std::copy_constructible<L> && requires(const L law, double density) {
  { law.pressure(density) } -> std::convertible_to<double>;
  { law.sound_speed_squared(density) } -> std::convertible_to<double>;
  { law.potential(density) } -> std::convertible_to<double>;
};

/// A number or a pack of numbers.
template <class V>
concept Value = std::same_as<V, double> || std::same_as<V, Pack<float>> || std::same_as<V, Pack<double>>;

namespace detail {
template <Value V>
MACFD_INLINE V times(double factor, const V& x) {
  if constexpr (std::same_as<V, double>) {
    return factor * x;
  } else {
    return constant_like(x, factor) * x;
  }
}
}  // namespace detail

/// p = aρ^γ: the paper's law.
struct Isentropic {
  double gamma = 1.4;
  double a = 1;

  static constexpr bool vectorised = true;

  template <Value V>
  MACFD_INLINE V pressure(const V& rho) const {
    return detail::times(a, power(rho, gamma));
  }
  template <Value V>
  MACFD_INLINE V sound_speed_squared(const V& rho) const {
    return detail::times(gamma, pressure(rho)) / rho;
  }
  template <Value V>
  MACFD_INLINE V potential(const V& rho) const {
    return detail::times(a / (gamma - 1), power(rho, gamma) - rho);
  }

  void validate() const {
    detail::require(std::isfinite(gamma) && gamma > 1, "gamma must be finite and greater than 1, but is ", gamma);
    detail::require_positive("a", a);
  }
};

/// p = aρ.
struct Isothermal {
  double a = 1;

  static constexpr bool vectorised = true;

  template <Value V>
  MACFD_INLINE V pressure(const V& rho) const {
    return detail::times(a, rho);
  }
  template <Value V>
  MACFD_INLINE V sound_speed_squared(const V& rho) const {
    return detail::times(a, rho / rho);
  }
  template <Value V>
  MACFD_INLINE V potential(const V& rho) const {
    return pressure(rho) * detail::Logarithm::value(rho);
  }

  void validate() const { detail::require_positive("a", a); }
};

namespace detail {

/// The isentropic law by table, for one sweep.
struct TabulatedLaw {
  static constexpr bool vectorised = true;
  const PowerTable* power;
  Isentropic law;

  template <class V>
  MACFD_INLINE V pressure(const V& rho) const {
    return times(law.a, (*power)(rho));
  }
  template <class V>
  MACFD_INLINE V sound_speed_squared(const V& rho) const {
    return times(law.gamma * law.a, (*power)(rho)) / rho;
  }
  template <class V>
  MACFD_INLINE V potential(const V& rho) const {
    return times(law.a / (law.gamma - 1), (*power)(rho)-rho);
  }
};

/// The fastest form of a law, which is valid until the next call.
template <PressureLaw Law>
auto fastest(const Law& law) {
  if constexpr (std::same_as<Law, Isentropic>) {
    return TabulatedLaw{&PowerTable::of(law.gamma), law};
  } else {
    return law;
  }
}

enum class Of { pressure, sound_speed_squared, potential };

template <Of What, class Law>
struct LawFunction {
  Law law;

  template <class V>
  MACFD_INLINE V operator()(const V& rho) const {
    if constexpr (is_dual<V> || std::same_as<V, DualNumber>) {
      const auto y = (*this)(rho.value);
      return {y, slope(rho.value, y) * rho.tangent};
    } else {
      if constexpr (std::same_as<V, double>) {
        if (!(rho > 0)) return std::numeric_limits<double>::quiet_NaN();
      }
      if constexpr (What == Of::pressure) return law.pressure(rho);
      if constexpr (What == Of::sound_speed_squared) return law.sound_speed_squared(rho);
      if constexpr (What == Of::potential) return law.potential(rho);
    }
  }

  /// The derivative, where the value is y.
  template <class V>
  MACFD_INLINE V slope(const V& rho, [[maybe_unused]] const V& y) const {
    static_assert(What != Of::sound_speed_squared,
                  "macfd: a law does not say how its sound speed varies, so an equation must write that out");
    if constexpr (What == Of::pressure) {
      return LawFunction<Of::sound_speed_squared, Law>{law}(rho);
    } else {
      return (y + LawFunction<Of::pressure, Law>{law}(rho)) / rho;
    }
  }
};

/// The same for single numbers, which `map` may pass in either precision.
template <Of What, class Law>
struct LawOfNumbers {
  LawFunction<What, Law> f;

  double operator()(double rho) const { return f(rho); }
  template <std::same_as<DualNumber> D>
  D operator()(const D& rho) const {
    return f(rho);
  }
};

template <Of What, class Law, class X>
constexpr auto apply_law(const Law& law, const X& density) {
  if constexpr (requires { requires Law::vectorised; }) {
    return map_packs(LawFunction<What, Law>{law}, density);
  } else {
    return map(LawOfNumbers<What, Law>{{law}}, density);
  }
}

}  // namespace detail

/// p(ρ), as an expression.
template <PressureLaw Law, Operand X>
constexpr Expression auto pressure(const Law& law, const X& density) {
  return detail::apply_law<detail::Of::pressure>(law, density);
}

/// p′(ρ), as an expression.
template <PressureLaw Law, Operand X>
constexpr Expression auto sound_speed_squared(const Law& law, const X& density) {
  return detail::apply_law<detail::Of::sound_speed_squared>(law, density);
}

/// H(ρ), as an expression.
template <PressureLaw Law, Operand X>
constexpr Expression auto potential(const Law& law, const X& density) {
  return detail::apply_law<detail::Of::potential>(law, density);
}

}  // namespace macfd
