#pragma once

#include <macfd/field/storage.hpp>

#include <cstdint>

namespace macfd::detail {

/// Writes numbers of either sign and about size 1, which depend on the index in the whole grid alone. Equations
/// respond to them as they do to rounding errors. The mixing is SplitMix64's.
template <int Dim, Floating T>
MACFD_SETUP void write_rough(const Storage<Dim, T>& field) {
  for_each_index(Box<Dim>{.count = field.grid().extents()}, [&](const Indices<Dim>& index) {
    std::uint64_t bits = 0;
    for (int axis = 0; axis < Dim; ++axis) {
      bits += static_cast<std::uint64_t>(field.grid().box().first[axis] + index[axis]) + 0x9E3779B97F4A7C15U;
      bits = (bits ^ (bits >> 30U)) * 0xBF58476D1CE4E5B9U;
      bits = (bits ^ (bits >> 27U)) * 0x94D049BB133111EBU;
    }
    const double size = 0.5 + static_cast<double>(bits >> 32U & 0xFFFFU) / 0x10000;
    field[index] = static_cast<T>(bits >> 63U == 0 ? size : -size);
  });
}

}  // namespace macfd::detail
