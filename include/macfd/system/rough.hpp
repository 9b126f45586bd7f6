#pragma once

#include <macfd/field/storage.hpp>

#include <cstdint>

namespace macfd::detail {

/// Writes numbers of either sign and about size 1, which depend on the index in the whole grid alone. Equations
/// respond to them as they do to rounding errors.
template <int Dim, Floating T>
MACFD_SETUP void write_rough(const Storage<Dim, T>& field) {
  for_each_index(Box<Dim>{.count = swept_extents(field.grid())}, [&](const Indices<Dim>& index) {
    std::uint64_t bits = 0;
    for (int axis = 0; axis < Dim; ++axis)
      bits = mixed(bits + static_cast<std::uint64_t>(field.grid().box().first[axis] + index[axis]));
    const double size = 0.5 + static_cast<double>(bits >> 32U & 0xFFFFU) / 0x10000;
    field[index] = static_cast<T>(bits >> 63U == 0 ? size : -size);
  });
}

}  // namespace macfd::detail
