#pragma once

#include <macfd/core/elementary.hpp>
#include <macfd/operators/expression.hpp>

namespace macfd {
namespace detail {

/// The location that all operands share, where constants fit any.
template <unsigned... Where, int... Dim>
constexpr unsigned shared_location(std::integer_sequence<int, Dim...> /*dimensions*/) {
  constexpr unsigned where = std::min({Where...});
  static_assert(((Where == where || Where == anywhere) && ...),
                "macfd: these operands live at different locations; average or difference one of them first");
  static_assert(((Dim == most_of<Dim...> || Dim == 0) && ...), "macfd: these operands differ in dimension");
  return where;
}

template <class... Es>
inline constexpr unsigned common_location = shared_location<Es::location...>(std::integer_sequence<int, Es::dim...>{});

/// Component I of a vector, or a scalar itself.
template <int I, class E>
constexpr const auto& component_or_all(const E& expression) {
  if constexpr (is_vector<E>) {
    return expression[Axis<I>{}];
  } else {
    return expression;
  }
}

template <class E>
inline constexpr int component_count = 0;
template <class... Es>
inline constexpr int component_count<Components<Es...>> = sizeof...(Es);

/// Applies an operation that reads its operands in place, component by component if any is a vector.
template <class Op, Term... Es>
constexpr auto pointwise([[maybe_unused]] const Op& op, [[maybe_unused]] const Es&... operands) {
  constexpr int count = most_of<component_count<Es>...>;
  if constexpr (!(Expression<Es> && ...)) {
    return pointwise(op, lift(operands)...);
  } else if constexpr (count == 0 && std::is_empty_v<Op> && (Es::symbolic && ...)) {
    return SymbolicNode<common_location<Es...>, Op, Es...>{};  // most nodes are such, and a call less compiles sooner
  } else if constexpr (count == 0) {
    return node<common_location<Es...>>(op, operands...);
  } else {
    static_assert(((component_count<Es> == count || component_count<Es> == 0) && ...),
                  "macfd: these vectors differ in their number of components");
    return per_axis<count>([&]<int I>(Axis<I>) { return pointwise(op, component_or_all<I>(operands)...); });
  }
}

struct InPlace {
  static constexpr Reach stencil(int /*operand*/) { return {}; }
};

template <char Sign>
struct Arithmetic : InPlace, OfValues {
  template <class A, class B>
  MACFD_INLINE auto operator()(const A& a, const B& b) const {
    if constexpr (Sign == '+') return a + b;
    if constexpr (Sign == '-') return a - b;
    if constexpr (Sign == '*') return a * b;
    if constexpr (Sign == '/') return a / b;
  }
};

/// A function of whole packs.
template <class F>
struct OnPacks : InPlace, OfValues {
  [[no_unique_address]] F f;

  template <class... Vs>
  MACFD_INLINE auto operator()(const Vs&... values) const {
    return f(values...);
  }
};

struct Negate {
  template <class V>
  MACFD_INLINE V operator()(const V& x) const {
    return -x;
  }
};

struct Square {
  template <class V>
  MACFD_INLINE V operator()(const V& x) const {
    return x * x;
  }
};

}  // namespace detail

/// As `map`, for an `f` that takes and returns Pack<float> or Pack<double>. Some lanes hold arbitrary padding.
template <std::copy_constructible F, Term... Xs>
requires(Operand<Xs> || ...) constexpr Expression auto map_packs(const F& f, const Xs&... operands) {
  return detail::pointwise(detail::OnPacks<F>{{}, {}, f}, operands...);
}

// Arithmetic goes place by place, and on vectors component by component.

template <Term A, Term B>
requires Operand<A> || Operand<B>
constexpr Expression auto operator+(const A& a, const B& b) {
  return detail::pointwise(detail::Arithmetic<'+'>{}, a, b);
}

template <Term A, Term B>
requires Operand<A> || Operand<B>
constexpr Expression auto operator-(const A& a, const B& b) {
  return detail::pointwise(detail::Arithmetic<'-'>{}, a, b);
}

template <Term A, Term B>
requires Operand<A> || Operand<B>
constexpr Expression auto operator*(const A& a, const B& b) {
  return detail::pointwise(detail::Arithmetic<'*'>{}, a, b);
}

template <Term A, Term B>
requires Operand<A> || Operand<B>
constexpr Expression auto operator/(const A& a, const B& b) {
  return detail::pointwise(detail::Arithmetic<'/'>{}, a, b);
}

template <Operand X>
constexpr Expression auto operator-(const X& x) {
  return map_packs(detail::Negate{}, x);
}

/// x², evaluating x once.
template <Operand X>
constexpr Expression auto square(const X& x) {
  return map_packs(detail::Square{}, x);
}

/// |x|, on vectors component by component.
template <Operand X>
constexpr Expression auto absolute(const X& x) {
  return map_packs(detail::Elementary<detail::Magnitude>{}, x);
}

/// `f(Axis<0>{}) + ... + f(Axis<Count - 1>{})`.
template <int Count, class F>
constexpr Expression auto sum_over_axes(const F& f) {
  return [&]<int... I>(std::integer_sequence<int, I...>) {
    return (... + detail::Lifted<std::remove_cvref_t<decltype(f(Axis<I>{}))>>(detail::lift(f(Axis<I>{}))));
  }
  (std::make_integer_sequence<int, Count>{});
}

/// The sum of the components of a vector, which must share a location.
template <Operand X>
requires detail::is_vector<detail::Lifted<X>>
constexpr Expression auto component_sum(const X& vector) {
  const auto& v = detail::lift(vector);
  return sum_over_axes<detail::Lifted<X>::size>([&](auto i) { return v[i]; });
}

}  // namespace macfd
