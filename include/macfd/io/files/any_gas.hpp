#pragma once

#include <concepts>

// The output knows an ideal gas by what it can do. So <macfd/io.hpp> brings none of the names of <macfd/heat.hpp> into
// a program that has no heat.

namespace macfd::detail {

template <class G>
concept GasLaw = requires(const G gas) {
  { gas.gas_constant() } -> std::same_as<double>;
};

template <class S>
concept HasGas = requires(const S scheme) {
  { scheme.gas() } -> GasLaw;
};

}  // namespace macfd::detail
