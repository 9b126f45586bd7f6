#pragma once

#include <simulate/settings.hpp>

// From the settings to the grid, and to the functions that formulas give.

namespace simulate {

template <int Dim>
macfd::Vector<Dim> leading(const macfd::Vector<3>& vector) {
  macfd::Vector<Dim> components{};
  std::copy_n(vector.begin(), Dim, components.begin());
  return components;
}

/// The formula of an option, in the axes that there are and, if it is `timed`, in t. Its errors name the option.
template <int Dim>
macfd::ScalarFunction<Dim> formula_of(const std::string& option, const std::string& text, bool timed);

/// The box with its sides and its bodies.
template <int Dim>
macfd::GridOptions<Dim> grid_options(const Settings& settings);

}  // namespace simulate
