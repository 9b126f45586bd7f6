#pragma once

#include <macfd/scheme.hpp>
#include <simulate/program.hpp>

// The program is built for all dimensions, unless SIMULATE_DIM names one.
#ifdef SIMULATE_DIM
#define SIMULATE_EACH_DIM(MACRO) MACRO(SIMULATE_DIM)
#else
#define SIMULATE_EACH_DIM(MACRO) MACRO(1) MACRO(2) MACRO(3)
#endif

namespace simulate {

/// The pair of policies that --solver and --linear name.
template <int Dim>
macfd::AnySolver<Dim> chosen_solver(const Settings& settings);

/// How a run gets its grid and its solver: all that differs between one process, as here, and several.
template <int Dim>
struct Backend {
  std::function<macfd::Grid<Dim>(const macfd::GridOptions<Dim>&)> grid = [](const macfd::GridOptions<Dim>& options) {
    return macfd::Grid<Dim>(options);
  };
  std::function<macfd::AnySolver<Dim>(const Settings&)> solver = chosen_solver<Dim>;
};

/// Carries a run out, and returns the exit status.
template <int Dim>
int run(Settings& settings, const Backend<Dim>& make, const Console& console);

}  // namespace simulate
