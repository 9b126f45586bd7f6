#pragma once

#include <macfd/core/elementary.hpp>

#include <compare>

namespace macfd {

/// A number with its derivative in one direction. `map` passes these to a function that takes `auto`, to differentiate
/// it. Call the functions below without `std::`, so that they are found.
struct DualNumber {
  double value = 0;
  double tangent = 0;

  constexpr DualNumber(double number = 0, double derivative = 0)  // NOLINT(google-explicit-constructor)
      : value(number), tangent(derivative) {}

  // clang-format off
  friend constexpr bool operator==(DualNumber a, DualNumber b) { return a.value == b.value; }
  friend constexpr std::partial_ordering operator<=>(DualNumber a, DualNumber b) { return a.value <=> b.value; }

  friend constexpr DualNumber operator-(DualNumber a) { return {-a.value, -a.tangent}; }
  friend constexpr DualNumber operator+(DualNumber a, DualNumber b) { return {a.value + b.value, a.tangent + b.tangent}; }
  friend constexpr DualNumber operator-(DualNumber a, DualNumber b) { return a + -b; }
  friend constexpr DualNumber operator*(DualNumber a, DualNumber b) { return {a.value * b.value, a.tangent * b.value + a.value * b.tangent}; }
  friend constexpr DualNumber operator/(DualNumber a, DualNumber b) { return {a.value / b.value, (a.tangent - a.value / b.value * b.tangent) / b.value}; }
  constexpr DualNumber& operator+=(DualNumber b) { return *this = *this + b; }
  constexpr DualNumber& operator-=(DualNumber b) { return *this = *this - b; }
  constexpr DualNumber& operator*=(DualNumber b) { return *this = *this * b; }
  constexpr DualNumber& operator/=(DualNumber b) { return *this = *this / b; }
  // clang-format on

  friend DualNumber sqrt(DualNumber x) { return x.through<detail::Root>(); }
  friend DualNumber exp(DualNumber x) { return x.through<detail::Exponential>(); }
  friend DualNumber log(DualNumber x) { return x.through<detail::Logarithm>(); }
  friend DualNumber tanh(DualNumber x) { return x.through<detail::HyperbolicTangent>(); }
  friend DualNumber sin(DualNumber x) { return x.through<detail::Sine>(); }
  friend DualNumber cos(DualNumber x) { return x.through<detail::Cosine>(); }
  friend DualNumber abs(DualNumber x) { return x.through<detail::Magnitude>(); }
  friend DualNumber pow(DualNumber x, DualNumber e) {
    using detail::Raised;
    const double y = Raised::value(x.value, e.value);
    return {y, Raised::by_base(x.value, e.value) * x.tangent + Raised::by_exponent(x.value, y) * e.tangent};
  }

 private:
  template <class F>
  DualNumber through() const {
    const double y = F::value(value);
    return {y, F::slope(value, y) * tangent};
  }
};

}  // namespace macfd
