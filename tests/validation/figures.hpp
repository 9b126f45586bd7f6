#pragma once

#include <macfd/core/error.hpp>

#include <iostream>

namespace macfd::testing {

/// Prints a figure that docs/theory/validation.md quotes, and returns it.
template <class... Words>
double figure(double value, const Words&... name) {
  std::cout << detail::message(name...) << ": " << value << '\n';
  return value;
}

}  // namespace macfd::testing
