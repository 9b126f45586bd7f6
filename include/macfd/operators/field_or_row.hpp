#pragma once

#include <macfd/operators/expression.hpp>

namespace macfd::detail {

/// A field, or one row, of zeros say, that stands for every row. One kernel then serves with and without the field.
template <int Dim, unsigned Where, Floating T>
struct FieldOrRow : Leaf<Dim, Where, std::same_as<T, float>, true> {
  const T* origin;
  Index row_mask;

  template <class C>
  MACFD_INLINE Pack<typename C::Real> at(const C& cursor, Here /*offset*/) const {
    return load_pack<typename C::Real>(origin + (cursor.row & row_mask) + cursor.index[0]);
  }
};

}  // namespace macfd::detail
