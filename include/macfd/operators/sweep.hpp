#pragma once

#include <macfd/operators/cursor.hpp>
#include <macfd/operators/sinks.hpp>

// The one stencil loop. It evaluates several formulas at once and hands each pack of results to a sink.

namespace macfd::detail {

/// The indices below `extents`. Folds take in those below `counted`.
template <int Dim>
struct Range {
  Indices<Dim> extents;
  Indices<Dim> counted;

  Range(const Indices<Dim>& all) : Range(all, all) {}  // NOLINT(google-explicit-constructor)
  Range(const Indices<Dim>& all, const Indices<Dim>& folded) : extents(all), counted(folded) {}
};

/// The range of a loop that writes to faces too, and folds over the cells. What it writes beyond an open upper side
/// for other locations lands in their halo.
template <int Dim>
Range<Dim> unknowns_range(const Grid<Dim>& grid) {
  return {swept_extents(grid), grid.extents()};
}

/// Whether a kernel is compiled a second time for plain grids. That pays where arithmetic bounds its speed. A caller
/// that has no other grids may ask for that copy alone.
enum class Copies { one, second_for_plain, plain_only };

template <int Dim, Floating T, class Outputs, class Sinks, class Arguments, bool Plain>
class Kernel;

template <int Dim, Floating T, class Outputs, int... K, class... Sinks, class Arguments, bool Plain>
class Kernel<Dim, T, Outputs, Items<std::integer_sequence<int, K...>, Sinks...>, Arguments, Plain> {
 public:
  using Layout = Plan<Dim, T, Outputs>;
  using Totals = std::array<double, sizeof...(K)>;

  static Totals run(const Grid<Dim>& grid, const Range<Dim>& range, const Outputs& outputs,
                    const Tuple<Sinks...>& sinks, const Arguments& arguments) {
    static constexpr std::array<Fold, sizeof...(K)> how{Sinks::fold...};
    const Place start{{Geometry<Dim, T>(grid, range.counted)}, arguments};
    StencilLead lead;
    if constexpr (leads) outputs.visit(lead, {});
    Totals totals{};
    fold_tiles(grid, range.extents, Layout::tile, how, totals, [&](const Box<Dim>& tile, double* partial) {
      march(tile, start, outputs, lead, sinks, partial, typename Layout::Stages{},
            std::make_integer_sequence<int, Layout::stage_count>{});
    });
    return totals;
  }

 private:
  using Place = Cursor<Dim, T, Layout, Arguments, Plain>;
  using Packs = std::array<Pack<T>, sizeof...(K)>;
  static constexpr bool leads = !Outputs::symbolic && spans_slices<Outputs>;

  template <class... Ss, int... Loop>
  MACFD_KERNEL static void march(const Box<Dim> tile, const Place& start, const Outputs& __restrict outputs,
                                 const StencilLead& __restrict lead, const Tuple<Sinks...> sinks, double* totals,
                                 StageList<Ss...> /*stages*/, std::integer_sequence<int, Loop...> /*loops*/) {
    Place cursor = start;
    if constexpr (sizeof...(Ss) > 0) {
      cursor.scratch = static_cast<T*>(thread_scratch());
      cursor.corner = row_unit - tile.first[0] + (Dim == 3 ? (halo_width - tile.first[Dim / 2]) * Layout::row : 0);
    }
    Packs running{Place::constant(neutral(Sinks::fold))...};
    const Rows rows(tile);
    for (Index k = rows.first[2] - Layout::template lead_in<2>; k < rows.end[2]; ++k) {
      for (Index j = rows.first[1] - Layout::template lead_in<1>; j < rows.end[1]; ++j) {
        (fill<Ss, Loop>(cursor, sinks, rows, j, k, typename Ss::Formulas{}), ...);
        each_pack(cursor, rows, j, k, Reach{}, [&]() MACFD_INLINE_LAMBDA {
          if constexpr (leads) lead.fetch(cursor.address(Here{}));
          const auto values = tuple_of(item<K>(outputs.items).at(cursor, Here{})...);
          (accumulate<Sinks::fold>(cursor, running[K], item<K>(sinks).put(cursor, item<K>(values))), ...);
        });
      }
    }
    if constexpr ((std::same_as<Sinks, Overwrite<T>> || ...)) finish_streaming();
    (collect<Sinks::fold>(totals[K], running[K]), ...);
  }

  /// A tile's index range on three axes.
  struct Rows {
    MACFD_INLINE explicit Rows(const Box<Dim>& tile) {
      for (int axis = 0; axis < Dim; ++axis) {
        first[axis] = tile.first[axis];
        end[axis] = tile.end(axis);
      }
    }
    Indices<3> first{0, 0, 0};
    Indices<3> end{1, 1, 1};
  };

  /// Where argument N is read. That takes long to work out, and a number has no place anyway.
  template <int N, class E>
  static constexpr Reach read_at = StagesOf<std::conditional_t<E::dim == 0, E, Outputs>>::template need<Axis<N>>;

  /// Asks for the pack of each field that the outputs' row (j, k) is the first to need.
  template <int... N, class... Es>
  MACFD_ALWAYS_INLINE static void prefetch_row(const Place& cursor,
                                               const Items<std::integer_sequence<int, N...>, Es...>& arguments,
                                               const Tuple<Sinks...>& sinks, Index j, Index k) {
    const Index address = cursor.row_at(j, k) + cursor.index[0];
    (prefetch(item<N>(arguments), address + furthest_row(read_at<N, Es>, cursor.geometry.strides)), ...);
    (prefetch(item<K>(sinks), address), ...);
  }

  /// Computes the row of stage S that the outputs' row (j, k) is the first to need.
  template <class S, int Loop, int... I, class... Es>
  MACFD_INLINE static void fill(Place& cursor, const Tuple<Sinks...>& sinks, const Rows& rows, Index j, Index k,
                                const Items<std::integer_sequence<int, I...>, Es...>& /*formulas*/) {
    constexpr Reach need = Layout::template need<S>;
    each_pack(cursor, rows, j + need.high[1], k + need.high[2], need, [&]() MACFD_INLINE_LAMBDA {
      if (Loop == 0 && cursor.geometry.large) prefetch_row(cursor, cursor.arguments, sinks, j + 1, k);
      const auto values = tuple_of(Es::at(cursor, Here{})...);
      (keep<S, I>(cursor, item<I>(values)), ...);
    });
  }

  template <class S, int I, class V>
  MACFD_INLINE static void keep(const Place& cursor, const V& value) {
    T* first = cursor.template buffer<S, I>(Here{});
    if constexpr (!is_dual<V>) {
      store_pack(first, value);
    } else if constexpr (S::linear) {
      store_pack(first, value.tangent);
    } else {
      store_pack(first, value.value);
      store_pack(cursor.template buffer<S, I + S::size>(Here{}), value.tangent);
    }
  }

  /// Moves the cursor along row (j, k), if that lies in the tile widened by `margin`. Packs stay aligned, so a margin
  /// along x costs a whole one.
  template <class F>
  MACFD_INLINE static void each_pack(Place& cursor, const Rows& rows, Index j, Index k, const Reach& margin,
                                     const F& f) {
    if (j < rows.first[1] + margin.low[1] || k < rows.first[2] + margin.low[2]) return;
    cursor.first = rows.first[0] + margin.low[0];
    cursor.end = rows.end[0] + margin.high[0];
    cursor.move_to_row(j, k);
    cursor.index[0] = rows.first[0] - round_up(-margin.low[0], lanes<T>);
    do {
      f();
      cursor.index[0] += lanes<T>;
    } while (cursor.index[0] < cursor.end);
  }

  template <Fold How>
  MACFD_INLINE static void accumulate(const Place& cursor, Pack<T>& total, const Pack<T>& value) {
    if constexpr (How != Fold::none) {
      const auto wanted = lane_numbers<T>() < Pack<T>(static_cast<T>(cursor.counted_end() - cursor.index[0]));
      total = choose(wanted, folded<How>(total, value), total);
    }
  }

  template <Fold How>
  MACFD_INLINE static void collect(double& total, const Pack<T>& pack) {
    if constexpr (How != Fold::none) total = folded_lanes(How, total, to_array(pack));
  }
};

/// Evaluates the scalar expressions `outputs`, in precision T, at each index of a range, and returns each sink's fold.
/// All outputs of a pack are computed before any is stored. The caller fills the halos.
template <Floating T, Copies Count = Copies::one, int Dim, class Outputs, class Sinks, class Arguments = Tuple<>>
auto evaluate(const Grid<Dim>& grid, const std::type_identity_t<Range<Dim>>& range, const Outputs& outputs,
              const Sinks& sinks, const Arguments& arguments = {}) {
  static_assert(Outputs::reach.width() <= halo_width,
                "macfd: this expression reaches further than the halo; assign a part of it to a field first");
#ifdef __OPTIMIZE__
  if constexpr (Count == Copies::second_for_plain) {
    if (grid.is_plain())
      return Kernel<Dim, T, Outputs, Sinks, Arguments, true>::run(grid, range, outputs, sinks, arguments);
  }
#endif
  return Kernel<Dim, T, Outputs, Sinks, Arguments, Count == Copies::plain_only>::run(grid, range, outputs, sinks,
                                                                                     arguments);
}

/// Scalars and the components of vectors, as one list.
template <class... Es>
constexpr auto flattened(const Components<Es...>& done) {
  return done;
}

template <class... Es, class Next, class... Rest>
constexpr auto flattened(const Components<Es...>& done, const Next& next, const Rest&... rest) {
  return unpack(
      [&](const auto&... before) {
        if constexpr (is_vector<Next>) {
          return unpack([&](const auto&... more) { return flattened(components(before..., more...), rest...); },
                        next.items);
        } else {
          return flattened(components(before..., next), rest...);
        }
      },
      done.items);
}

/// The outputs of a formula, from scalars and vectors.
template <class First, class... Rest>
constexpr auto outputs_of(const First& first, const Rest&... rest) {
  if constexpr (is_vector<First>) {
    return flattened(first, rest...);
  } else {
    return flattened(components(first), rest...);
  }
}

/// The tuple of `f(0)` ... `f(Count - 1)`.
template <int Count, class F>
constexpr auto sinks_of(const F& f) {
  return [&]<int... I>(std::integer_sequence<int, I...>) { return tuple_of(f(Axis<I>{})...); }
  (std::make_integer_sequence<int, Count>{});
}

/// The sinks that only sum, or that only take the largest value.
template <int Count, Fold How = Fold::sum>
constexpr auto sums_of() {
  return sinks_of<Count>([](int) { return Reduce<How>{}; });
}

template <int Count>
constexpr auto maxima_of() {
  return sums_of<Count, Fold::maximum>();
}

/// The sinks `stored(0)` ... `stored(Count - 1)`, and then these folds.
template <int Count, Fold... How>
constexpr auto stores_and_folds(const auto& stored) {
  return [&]<int... I>(std::integer_sequence<int, I...>) { return tuple_of(into(stored(I))..., Reduce<How>{}...); }
  (std::make_integer_sequence<int, Count>{});
}

/// `make()`. The type of a symbolic result says all, so the thousands of calls that build it need not be compiled.
template <class Make, class Result = std::invoke_result_t<const Make&>>
constexpr Result made([[maybe_unused]] const Make& make) {
  if constexpr (Result::symbolic)
    return {};
  else
    return make();
}

/// Evaluates `formula` of symbols that stand for `arguments` (views, numbers, or expressions of them) over a range. The
/// formula returns `outputs_of(...)`, one for each sink, and may use `stage`.
template <Floating T, Copies Count = Copies::one, int Dim, class Formula, class Sinks, class... Xs>
auto sweep_over(const Grid<Dim>& grid, const std::type_identity_t<Range<Dim>>& range, const Formula& formula,
                const Sinks& sinks, const Xs&... arguments) {
  const auto outputs = made([&] {
    return [&]<int... N>(std::integer_sequence<int, N...>) { return formula(symbol<N, Lifted<Xs>>()...); }
    (std::make_integer_sequence<int, sizeof...(Xs)>{});
  });
  return evaluate<T, Count>(grid, range, outputs, sinks, tuple_of(lift(arguments)...));
}

/// The same over the range of the unknowns.
template <Floating T, Copies Count = Copies::one, int Dim, class Formula, class Sinks, class... Xs>
auto sweep(const Grid<Dim>& grid, const Formula& formula, const Sinks& sinks, const Xs&... arguments) {
  return sweep_over<T, Count>(grid, unknowns_range(grid), formula, sinks, arguments...);
}

}  // namespace macfd::detail
