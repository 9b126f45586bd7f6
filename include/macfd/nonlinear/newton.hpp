#pragma once

#include <macfd/nonlinear/descent.hpp>

namespace macfd {

/// Inexact Newton: the exact Jacobian, a linear tolerance that adapts to how well it predicts, and a line search.
template <class Linear = MultigridGmres>
struct Newton {
  Linear linear{};
  int max_iterations = 100;

  template <class Problem>
  requires LinearPolicy<Linear, Problem> detail::Descent<Problem, Linear> bind(Problem& problem)
  const { return {problem, linear, Linearisation::exact, max_iterations}; }
};

template <class Linear, std::integral... Count>
requires std::is_class_v<Linear> Newton(Linear, Count...)
->Newton<Linear>;

template <std::integral... Count>
Newton(Count...) -> Newton<>;

}  // namespace macfd
