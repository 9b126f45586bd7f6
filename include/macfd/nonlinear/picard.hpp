#pragma once

#include <macfd/nonlinear/descent.hpp>

namespace macfd {

/// Picard's iteration: momentum is carried by the last iterate's density and transport velocity, while sound and
/// viscosity stay implicit. It converges linearly.
template <class Linear = MultigridGmres>
struct Picard {
  Linear linear{};
  int max_iterations = 200;

  template <class Problem>
  requires LinearPolicy<Linear, Problem> detail::Descent<Problem, Linear> bind(Problem& problem)
  const { return {problem, linear, Linearisation::frozen_transport, max_iterations}; }
};

template <class Linear, std::integral... Count>
requires std::is_class_v<Linear> Picard(Linear, Count...)
->Picard<Linear>;

template <std::integral... Count>
Picard(Count...) -> Picard<>;

}  // namespace macfd
