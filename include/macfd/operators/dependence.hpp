#pragma once

#include <macfd/grid/box.hpp>
#include <macfd/operators/stage.hpp>

#include <span>

// Which places of which symbol a formula reads, from its type alone. It is data, so that it costs no code to compile.

namespace macfd::detail {

struct Dependence {
  struct Operand {
    const Dependence* on;
    Reach at;
  };

  std::span<const Operand> operands{};
  int argument = -1;  ///< for a symbol, the argument of the sweep that it stands for, and the component of it
  int component = -1;
  bool looks_back = false;  ///< whether this node reads earlier times
};

template <class E>
struct DependenceOf {
  static constexpr Dependence value{};
};

template <class Op, class Sequence, class... Es>
struct NodeDependence;

template <class Op, int... K, class... Es>
struct NodeDependence<Op, std::integer_sequence<int, K...>, Es...> {
  static constexpr Dependence::Operand operands[]{{&DependenceOf<Es>::value, Op::stencil(K)}...};
  static constexpr Dependence value{.operands = operands, .looks_back = requires {Op::looks_back;
}
};  // namespace macfd::detail
}
;

template <unsigned Where, class Op, class Sequence, class... Es>
struct DependenceOf<Node<Where, Op, Sequence, Es...>> : NodeDependence<Op, Sequence, Es...> {};

template <unsigned Where, class Op, class... Es>
struct DependenceOf<SymbolicNode<Where, Op, Es...>>
    : NodeDependence<Op, std::make_integer_sequence<int, sizeof...(Es)>, Es...> {};

template <class S, int I, class E>
struct DependenceOf<Staged<S, I, E>> : DependenceOf<E> {};

template <int N, int I, class E>
struct DependenceOf<Argument<N, I, E>> {
  static constexpr Dependence value{.argument = N, .component = I};
};

/// Calls `f(node, offset)` for each node of a formula and each offset at which it is read, perhaps more than once.
// NOLINTNEXTLINE(misc-no-recursion): as deep as the formula
MACFD_SETUP inline void for_each_read(const Dependence& node, FunctionRef<const Dependence&, const Indices<3>&> f,
                                      const Indices<3>& offset = {}) {
  f(node, offset);
  for (const Dependence::Operand& operand : node.operands) {
    Box<3> offsets;
    for (int axis = 0; axis < 3; ++axis) {
      offsets.first[axis] = offset[axis] + operand.at.low[axis];
      offsets.count[axis] = operand.at.high[axis] - operand.at.low[axis] + 1;
    }
    for_each_index(offsets, [&](const Indices<3>& at) { for_each_read(*operand.on, f, at); });  // NOLINT
  }
}

}  // namespace macfd::detail
