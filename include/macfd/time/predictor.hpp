#pragma once

#include <macfd/operators/field_or_row.hpp>
#include <macfd/operators/operators.hpp>
#include <macfd/system/past.hpp>
#include <macfd/system/positive.hpp>

// The first guess of a step: a polynomial through the last states, in Newton's form for uneven steps. The backward
// difference of order k + 1 is the error that degree k would have made, so the degree that did best is used next.

namespace macfd::detail {

/// The factors that carry the backward differences of order 1, 2, ... over a step `dt`; zero beyond `degree`.
template <int Dim, Floating T>
auto carry_factors(const Past<Dim, T>& past, double dt, int degree) {
  std::array<double, highest_degree<Dim>> factors{};
  double product = 1;
  double span = 0;
  for (int k = 0; k < degree; ++k) {
    product *= (dt + span) / (span + past.steps[k]);
    span += past.steps[k];
    factors[k] = product;
  }
  return numbers(factors);
}

/// Those of part k, up to order `degree`. Of the others, whose factors are zero, one row is read.
template <int Dim, Floating T>
auto difference_views(const Past<Dim, T>& past, int k, int degree) {
  return per_axis<highest_degree<Dim> - 1>([&](int n) {
    return FieldOrRow<Dim, 0, float>{{}, part(past.differences[n], k).origin(), n + 2 <= degree ? -1 : 0};
  });
}

/// What the differences of order 1 to `Degree` add to the current value.
template <int Degree>
constexpr auto predicted_change(const auto& now, const auto& previous, const auto& differences, const auto& factors) {
  return sum_over_axes<Degree>([&]<int K>(Axis<K> k) {
    if constexpr (K == 0)
      return factors[k] * (now - previous);
    else
      return factors[k] * differences[Axis<K - 1>{}];
  });
}

template <int Dim, Floating T>
MACFD_OUTLINE void predict(const Timeline<Dim, T>& state, const PartList& parts, double dt, Fields<Dim, T>& guess) {
  const auto run = [&](int k, const auto& formula) {
    sweep<T>(state.fields().grid(), formula, tuple_of(into(part(guess, k))), view_as<0>(part(state.fields(), k)),
             view_as<0>(part(state.past.previous, k)), difference_views(state.past, k, state.past.degree),
             carry_factors(state.past, dt, state.past.degree));
  };
  constexpr int degree = highest_degree<Dim>;
  const auto staying_positive = [](auto now, auto... rest) {
    return outputs_of(map_packs(AddKeepingPositive{}, now, predicted_change<degree>(now, rest...)));
  };
  const auto plainly = [](auto now, auto... rest) { return outputs_of(now + predicted_change<degree>(now, rest...)); };
  for (int k = 0; k < guess.part_count(); ++k) parts[k].positive ? run(k, staying_positive) : run(k, plainly);
}

/// Makes x the current level, with part k grown by the fraction `defects[k]` of its magnitude. `sizes` make the
/// errors of different parts comparable.
template <int Dim, Floating T>
MACFD_OUTLINE void push_level(Timeline<Dim, T>& state, const Fields<Dim, T>& x, std::span<const double> defects,
                              double dt, std::span<const double> sizes) {
  constexpr int degree = highest_degree<Dim>;
  Past<Dim, T>& past = state.past;
  // One step gives no higher differences. They stay untouched, and so take no memory while ū⁰ does.
  if (past.levels == 0) {
    for (int k = 0; k < x.part_count(); ++k) {
      const auto solved = view_as<0>(part(x, k));
      evaluate<T>(state.fields().grid(), swept_extents(state.fields().grid()),
                  components(solved + defects[k] * absolute(solved), view_as<0>(part(state.fields(), k))),
                  tuple_of(into(part(state.fields(), k)), into(part(past.previous, k))));
    }
    past.levels = past.degree = 1;
    past.steps = {dt};
    return;
  }
  const auto formula = [](auto solved, auto growth, auto now, auto... rest) {
    const auto next = solved + growth * absolute(solved);
    const auto errors =
        per_axis<degree>([&]<int K>(Axis<K>) { return next - now - predicted_change<K + 1>(now, rest...); });
    return outputs_of(next, now, per_axis<degree - 1>([&](auto k) { return errors[k]; }), square(next - now),
                      square(errors));
  };
  std::array<double, degree + 1> errors{};
  for (int k = 0; k < x.part_count(); ++k) {
    const auto sinks = sinks_of<2 * degree + 2>([&]<int K>(Axis<K>) {
      if constexpr (K < 2)
        return into(part(K == 0 ? state.fields() : past.previous, k));
      else if constexpr (K <= degree)
        return into(part(past.differences[K - 2], k));
      else
        return Reduce<Fold::sum>{};
    });
    const auto totals = sweep<T>(state.fields().grid(), formula, sinks, view_as<0>(part(x, k)), defects[k],
                                 view_as<0>(part(state.fields(), k)), view_as<0>(part(past.previous, k)),
                                 difference_views(past, k, past.levels), carry_factors(past, dt, past.levels));
    for (int d = 0; d <= degree; ++d) errors[d] += totals[degree + 1 + d] / sizes[k] / sizes[k];
  }
  const auto best =
      static_cast<int>(std::min_element(errors.begin(), errors.begin() + past.levels + 1) - errors.begin());
  past.degree = std::min(best == past.levels ? best + 1 : best, degree);
  past.levels = std::min(past.levels + 1, degree);
  std::shift_right(past.steps.begin(), past.steps.end(), 1);
  past.steps[0] = dt;
}

}  // namespace macfd::detail
