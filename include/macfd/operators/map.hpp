#pragma once

#include <macfd/core/dual_number.hpp>
#include <macfd/operators/pointwise.hpp>

#include <tuple>

namespace macfd {
namespace detail {

template <class X>
using AsNumber = double;

/// The derivative of `f` at x by central differences, to about ten digits.
template <class F>
double difference_quotient(const F& f, double x) {
  constexpr double step = 6e-6;  // the cube root of the machine epsilon, which balances truncation and rounding
  const auto across = [&](double h) { return std::array{f(x - h), f(x + h), (x + h) - (x - h)}; };
  // A step in proportion to x suits any unit. Near zero it may be too short to change f, and then one of size 1 serves.
  auto [below, above, width] = across(step * std::abs(x));
  if (std::abs(x) < 1 && std::abs(above - below) <= step * step * std::abs(above)) {
    const auto wide = across(step);
    if (std::isfinite(wide[1] - wide[0])) return (wide[1] - wide[0]) / wide[2];
  }
  return width > 0 ? (above - below) / width : 0;
}

/// A function of single numbers. It never sees the padding that a pack may hold.
template <class F>
struct OnNumbers : InPlace {
  F f;

  template <class C, class O, class... Es>
  MACFD_INLINE auto operator()(const C& cursor, O o, const Es&... operands) const {
    return each_lane<typename C::Real>(cursor.first_lane(), cursor.end_lane(), operands.at(cursor, o)...);
  }

  template <class T, class... Vs>
  auto each_lane(Index first, Index end, const Vs&... arguments) const {
    std::array<T, Pack<T>::size> values{};
    if constexpr ((is_dual<Vs> || ...)) {
      std::array<T, Pack<T>::size> tangents{};
      for (Index lane = first; lane < end; ++lane) {
        const DualNumber y = differentiated(
            DualNumber(to_array(value_of(arguments))[lane], to_array(as_dual(arguments).tangent)[lane])...);
        values[lane] = static_cast<T>(y.value);
        tangents[lane] = static_cast<T>(y.tangent);
      }
      return Dual<T>{load_pack<T>(values.data()), load_pack<T>(tangents.data())};
    } else {
      for (Index lane = first; lane < end; ++lane) values[lane] = static_cast<T>(f(to_array(arguments)[lane]...));
      return load_pack<T>(values.data());
    }
  }

  template <class... Xs>
  DualNumber differentiated(const Xs&... arguments) const {
    if constexpr (std::is_invocable_v<const F&, Xs...>) {
      return f(arguments...);
    } else {
      const std::array<DualNumber, sizeof...(Xs)> x{arguments...};
      DualNumber y(f(arguments.value...));
      for (std::size_t k = 0; k < x.size(); ++k) {
        const auto along = [&](double moved) -> double {
          std::array at{arguments.value...};
          at[k] = moved;
          return std::apply(f, at);
        };
        if (x[k].tangent != 0) y.tangent += difference_quotient(along, x[k].value) * x[k].tangent;
      }
      return y;
    }
  }
};

}  // namespace detail

/// `f` of the operands' values, place by place. `f` takes and returns numbers, and is called from several threads.
///
/// In an equation, an `f` that also takes DualNumber, as one with `auto` parameters does, is differentiated exactly.
/// Any other is differentiated by central differences.
template <class F, Term... Xs>
requires std::is_invocable_r_v<double, const F&, detail::AsNumber<Xs>...> &&(Operand<Xs> || ...) constexpr Expression
    auto map(const F& f, const Xs&... operands) {
  return detail::pointwise(detail::OnNumbers<std::decay_t<F>>{{}, f}, detail::lift(operands)...);
}

}  // namespace macfd
