#pragma once

#include <macfd/core/types.hpp>

#include <utility>

namespace macfd::detail {

template <int I, class T>
struct Item {
  T value;
};

template <class Sequence, class... Ts>
struct Items;

template <int... I, class... Ts>
struct Items<std::integer_sequence<int, I...>, Ts...> : Item<I, Ts>... {};

/// A trivially copyable aggregate tuple. Expression trees hold thousands, and std::tuple is slow to compile.
template <class... Ts>
using Tuple = Items<std::make_integer_sequence<int, sizeof...(Ts)>, Ts...>;

template <class... Ts>
MACFD_INLINE constexpr Tuple<Ts...> tuple_of(const Ts&... values) {
  return {{values}...};
}

template <int I, class T>
MACFD_INLINE constexpr const T& item(const Item<I, T>& entry) {
  return entry.value;
}

template <int I, class T>
MACFD_INLINE constexpr T& item(Item<I, T>& entry) {
  return entry.value;
}

/// Calls `f` with all entries of the tuple.
template <class F, int... I, class... Ts>
constexpr decltype(auto) unpack(F&& f, const Items<std::integer_sequence<int, I...>, Ts...>& tuple) {
  return f(item<I>(tuple)...);
}

}  // namespace macfd::detail
