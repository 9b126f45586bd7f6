#pragma once

#include <macfd/field/tiling.hpp>
#include <macfd/operators/expression.hpp>

// Where a sweep's results go. A sink's `put` takes one pack, and returns what is to be folded.

namespace macfd::detail {

/// Writes to a field. The last pack of a row spills into the halo.
template <Floating S>
struct Store {
  static constexpr Fold fold = Fold::none;
  S* origin;

  template <class C, class V>
  MACFD_INLINE V put(const C& cursor, const V& value) const {
    store_pack(origin + cursor.address(Here{}), value);
    return value;
  }

  MACFD_INLINE const void* place(Index address) const { return origin + address; }
};

template <int Dim, Floating S>
Store<S> into(const Storage<Dim, S>& field) {
  return {field.origin()};
}

/// As Store; but a field that is far too large for the cache is written past it, which saves reading it first.
template <Floating S>
struct Overwrite {
  static constexpr Fold fold = Fold::none;
  S* origin;
  bool past_cache;

  template <class C, class V>
  MACFD_INLINE V put(const C& cursor, const V& value) const {
    if constexpr (std::same_as<V, Pack<S>>) {
      if (past_cache) {
        stream_pack(origin + cursor.address(Here{}), value);
        return value;
      }
    }
    return Store<S>{origin}.put(cursor, value);
  }
};

/// Writes to a field, and sums the squares.
template <class Sink>
struct StoreAndSquare {
  static constexpr Fold fold = Fold::sum;
  Sink target;

  template <class C, class V>
  MACFD_INLINE V put(const C& cursor, const V& value) const {
    return target.put(cursor, value) * value;
  }

  MACFD_INLINE const void* place(Index address) const { return target.place(address); }
};

template <class Sink>
StoreAndSquare<Sink> squaring(const Sink& target) {
  return {target};
}

/// Only folds.
template <Fold How>
struct Reduce {
  static constexpr Fold fold = How;

  template <class C, class V>
  MACFD_INLINE V put(const C& /*cursor*/, const V& value) const {
    return value;
  }
};

template <Fold How, Floating T>
MACFD_INLINE Pack<T> folded(const Pack<T>& total, const Pack<T>& value) {
  if constexpr (How == Fold::maximum) return choose((value > total) | xsimd::isnan(value), value, total);
  return total + value;
}

template <Floating T, std::size_t N>
MACFD_OUTLINE double folded_lanes(Fold how, double total, const std::array<T, N>& lanes) {
  for (const T lane : lanes) total = folded(how, total, lane);
  return total;
}

}  // namespace macfd::detail
