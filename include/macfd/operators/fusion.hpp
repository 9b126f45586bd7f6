#pragma once

#include <macfd/operators/stage.hpp>

// A formula marks its staged terms one by one, where they stand. They are computed in one loop all the same, in which
// they share their loads and their fluxes.

namespace macfd::detail {

template <class... Es, class... More>
constexpr Stage<true, Es..., More...> operator+(Stage<true, Es...> /*first*/, Stage<true, More...> /*second*/) {
  return {};
}

template <class... Es, class... More>
constexpr Stage<true, Es...> operator+(Stage<true, Es...> /*first*/, Stage<false, More...> /*not_a_term*/) {
  return {};
}

/// Rewrites formulas on symbols so that all the terms among the stages `List` are read from one stage.
template <class List>
struct Fusion;

template <class... Ss>
struct Fusion<StageList<Ss...>> {
  using Fused = decltype((Stage<true>{} + ... + Ss{}));

  template <class S>
  static constexpr int first_formula = [] {
    int before = 0;
    static_cast<void>(((std::is_same_v<S, Ss> || (before += Ss::linear ? Ss::size : 0, false)) || ...));
    return before;
  }();

  template <class E>
  struct Of {
    using Type = E;
  };
  template <unsigned Where, class Op, class... Es>
  struct Of<SymbolicNode<Where, Op, Es...>> {
    using Type = SymbolicNode<Where, Op, typename Of<Es>::Type...>;
  };
  template <class... Es>
  struct Of<Components<Es...>> {
    using Type = Components<typename Of<Es>::Type...>;
  };
  template <class... Es, int I, class E>
  struct Of<Staged<Stage<true, Es...>, I, E>> {
    using Type = Staged<Fused, first_formula<Stage<true, Es...>> + I, E>;
  };
};

template <class Outputs>
constexpr auto with_terms_fused(const Outputs& outputs) {
  if constexpr (Outputs::symbolic) {
    return typename Fusion<typename StagesOf<Outputs>::List>::template Of<Outputs>::Type{};
  } else {
    return outputs;
  }
}

}  // namespace macfd::detail
