#pragma once

#include <macfd/core/allocator.hpp>
#include <macfd/field/tiling.hpp>
#include <macfd/operators/expression.hpp>

#include <limits>

// Staging: a quantity that many places read is computed once, into a few rows or planes that stay in cache.
//
// A staged formula is written on symbols (Argument) instead of data. Its nodes are then empty, and a type says all
// about a value: the same stage used twice is one buffer, the margin on which each stage is needed follows at compile
// time, and the compiler sees that two reads of one symbol are one load.

namespace macfd::detail {

/// Stands for argument N of a sweep, or for component I of it, which is an expression of type E.
template <int N, int I, class E>
struct Argument : Leaf<E::dim, E::location, E::single, false> {
  static constexpr bool symbolic = true;
  static constexpr Reach reach = E::reach;

  template <class C, class O>
  MACFD_INLINE static auto at(const C& cursor, O offset) {
    static_assert(
        O::age == 0 || E::dim == 0 || requires { E::is_timeless; },
        "macfd: time_derivative takes unknowns, numbers, fields and functions of place, but no function of time");
    if constexpr (I < 0) {
      return item<N>(cursor.arguments).at(cursor, offset);
    } else {
      return item<I>(item<N>(cursor.arguments).items).at(cursor, offset);
    }
  }
};

template <int N, class E>
constexpr auto symbol() {
  if constexpr (is_vector<E>) {
    return per_axis<E::size>(
        []<int I>(Axis<I> i) { return Argument<N, I, std::remove_cvref_t<decltype(std::declval<E>()[i])>>{}; });
  } else {
    return Argument<N, -1, E>{};
  }
}

/// Expressions that one loop computes into buffers. If `Linear`, the result depends on them linearly, and of a dual
/// number only the tangent is kept.
template <bool Linear, class... Es>
struct Stage {
  static constexpr bool linear = Linear;
  static constexpr int size = sizeof...(Es);
  using Formulas = Tuple<Es...>;
};

template <bool Linear, class... Es>
constexpr Reach reach_of(Stage<Linear, Es...> /*stage*/) {
  return (Es::reach | ...);
}

/// Reads the buffer that holds E, which is formula I of stage S.
template <class S, int I, class E>
struct Staged : Leaf<E::dim, E::location, E::single, false> {
  static constexpr bool symbolic = true;
  static constexpr Reach reach = E::reach;

  template <class C, class O>
  MACFD_INLINE static auto at(const C& cursor, O offset) {
    using T = typename C::Real;
    [[maybe_unused]] const T* first = cursor.template buffer<S, I>(offset);
    if constexpr (O::age > 0) {
      return E::at(cursor, offset);
    } else if constexpr (!is_dual<decltype(E::at(cursor, Here{}))>) {
      return load_pack<T>(first);
    } else if constexpr (S::linear) {
      return Dual<T>{cursor.constant(std::numeric_limits<double>::quiet_NaN()), load_pack<T>(first)};
    } else {
      return Dual<T>{load_pack<T>(first), load_pack<T>(cursor.template buffer<S, I + S::size>(offset))};
    }
  }
};

template <bool Linear, class E>
constexpr auto staged(const E& e) {
  if constexpr (!E::symbolic) {
    return e;
  } else if constexpr (is_vector<E>) {
    return []<int... I, class... Es>(const Items<std::integer_sequence<int, I...>, Es...>&) {
      return Components<Staged<Stage<Linear, Es...>, I, Es>...>{};
    }
    (e.items);
  } else {
    return Staged<Stage<Linear, E>, 0, E>{};
  }
}

/// Computes a scalar or a vector once for all who read it. On data instead of symbols it does nothing.
template <class E>
constexpr auto stage(const E& e) {
  return staged<false>(e);
}

/// The same with a loop for each component, which then runs over no more than the margin on which that one is read.
template <class E>
constexpr auto stage_apart(const E& e) {
  if constexpr (is_vector<E>) {
    return per_axis<E::size>([&](auto i) { return stage_apart(e[i]); });
  } else {
    return stage(e);
  }
}

template <bool Wanted, class E>
constexpr auto stage_if(const E& e) {
  if constexpr (Wanted) {
    return stage(e);
  } else {
    return e;
  }
}

/// As `stage`, for a term that the result depends on linearly.
template <bool Wanted = true, class E>
constexpr auto stage_term(const E& e) {
  if constexpr (Wanted) {
    return staged<true>(e);
  } else {
    return e;
  }
}

template <class... Ss>
struct StageList {
  /// The union of two lists, in order of first appearance.
  template <class... Others>
  constexpr auto operator|(StageList<Others...> /*others*/) const {
    return (*this + ... + std::type_identity<Others>{});
  }

  template <class S>
  constexpr auto operator+(std::type_identity<S> /*stage*/) const {
    return std::conditional_t<(std::is_same_v<S, Ss> || ...), StageList, StageList<Ss..., S>>{};
  }
};

/// `List` holds the stages that E needs, each after those that it needs itself; `need<S>` is where E reads stage S, and
/// `need<Axis<N>>` where it reads argument N.
template <class E>
struct StagesOf {
  using List = StageList<>;
  template <class S>
  static constexpr Reach need = Reach::none();
};

template <int N, int I, class E>
struct StagesOf<Argument<N, I, E>> {
  using List = StageList<>;
  template <class S>
  static constexpr Reach need = std::is_same_v<S, Axis<N>> ? E::reach : Reach::none();
};

/// The same as `need`, but it does not search a formula for a stage if that has none.
template <class E, class S>
inline constexpr Reach need_of = StagesOf<E>::template need<S>;
template <class E, bool Linear, class... Es>
requires std::is_same_v<typename StagesOf<E>::List, StageList<>>
inline constexpr Reach need_of<E, Stage<Linear, Es...>> = Reach::none();

template <unsigned Where, class Op, class... Es>
struct StagesOf<SymbolicNode<Where, Op, Es...>> {
  using List = decltype((typename StagesOf<Es>::List{} | ...));
  template <class S>
  static constexpr Reach need = stenciled<Op, need_of<Es, S>...>;
};

template <unsigned Where, class Op, class Sequence, class... Es>
struct StagesOf<Node<Where, Op, Sequence, Es...>> : StagesOf<SymbolicNode<Where, Op, Es...>> {};

template <class... Es>
struct StagesOf<Components<Es...>> {
  using List = decltype((typename StagesOf<Es>::List{} | ...));
  template <class S>
  static constexpr Reach need = (need_of<Es, S> | ...);
};

template <bool Linear, class... Es, int I, class E>
struct StagesOf<Staged<Stage<Linear, Es...>, I, E>> {
  using Own = Stage<Linear, Es...>;
  using Inner = StagesOf<Components<Es...>>;
  using List = decltype(typename Inner::List{} + std::type_identity<Own>{});
  template <class S>
  static constexpr Reach need = std::is_same_v<S, Own> ? Reach{} : Inner::template need<S>;
};

/// Each thread's room for stage buffers. Only the pages that a formula uses are ever touched.
inline constexpr std::size_t scratch_bytes = std::size_t{12} << 20;

MACFD_OUTLINE inline void* thread_scratch() {
  struct Scratch {
    char* bytes = PaddedAllocator<char>{}.allocate(scratch_bytes);
    ~Scratch() { PaddedAllocator<char>{}.deallocate(bytes, scratch_bytes); }
  };
  thread_local const Scratch scratch;
  return scratch.bytes;
}

/// The layout of the buffers for the formulas `Outputs`. A sweep marches along the last axis of a tile, and each stage
/// keeps a ring of as many slices (rows in 2D, planes in 3D) as its readers span.
template <int Dim, Floating T, class Outputs, class List = typename StagesOf<Outputs>::List>
struct Plan;

template <int Dim, Floating T, class Outputs, class... Ss>
struct Plan<Dim, T, Outputs, StageList<Ss...>> {
  using Stages = StageList<Ss...>;
  static constexpr int stage_count = sizeof...(Ss);
  static constexpr int march = Dim == 1 ? 1 : Dim - 1;  // in 1D, an axis of length one

  template <class S>
  static constexpr Reach need = StagesOf<Outputs>::template need<S>;

  template <class S>
  static constexpr Index depth = need<S>.high[march] - need<S>.low[march] + 1;

  /// In 2D the rows in use fit the first-level cache. In 3D long rows matter more: memory comes fastest in long runs.
  static constexpr Indices<Dim> tile = [] {
    constexpr Index length = 2048 / sizeof(T);
    if constexpr (sizeof...(Ss) == 0)
      return plain_tile<Dim>();
    else if constexpr (Dim == 1)
      return Indices<Dim>{length};
    else if constexpr (Dim == 2)
      return sizeof(T) == 8 ? Indices<Dim>{128, 32} : Indices<Dim>{length, 64};
    else
      return Indices<Dim>{length, stage_count > 2 ? 12 : 24, 48};
  }();

  static constexpr Index row = tile[0] + 2 * row_unit;
  static constexpr Index slice = Dim == 3 ? row * (tile[Dim / 2] + 2 * halo_width) + row_unit : row;

  /// The room for one slice of each formula of a stage, values and tangents.
  template <class S>
  static constexpr Index slot = 2 * S::size* slice;

  template <class S>
  static constexpr Index start = [] {
    Index offset = 0;
    static_cast<void>(((std::is_same_v<S, Ss> || (offset += depth<Ss> * slot<Ss>, false)) || ...));
    return offset;
  }();

  /// How far ahead of the first output the march begins along an axis.
  template <int Along>
  static constexpr Index lead_in = std::max({0, (need<Ss>.high[Along] - need<Ss>.low[Along])...});

  static_assert((0 + ... + (depth<Ss> * slot<Ss>)) * sizeof(T) <= scratch_bytes);

  // The formulas of one stage share a margin, and so may be computed, though never used, further out than they are
  // read.
  static_assert((((need<Ss> + reach_of(Ss{})).width() <= halo_width) && ...), "a stage reads beyond the halo");
};

}  // namespace macfd::detail
