#pragma once

#include <macfd/multigrid/coefficient.hpp>
#include <macfd/operators/operators.hpp>

// A V-cycle for a scalar operator D − N whose positive diagonal D dominates the weights N on the neighbours.
//
// An operator is a type with
//   rule                           how its unknown continues beyond walls
//   coefficients(level)            a tuple of the views and numbers that define it there
//   coupling(level)                a bound on |N|/(D − |N|), and the share of it that is not symmetric
//   diagonal(coefficients...)      D, and
//   neighbours(x, coefficients...) N x, as expressions.
// Whatever its location, the unknown is indexed as if it lived in cells.

namespace macfd::detail {

/// How strongly an operator couples neighbours, against its mass term.
struct Coupling {
  double diffusive = 0;
  double convective = 0;

  /// The spectrum of D⁻¹(D − N) lies within this distance of 1.
  double radius() const { return 1 - 1 / (1 + diffusive + convective); }
};

/// The damping factors of a series of Jacobi sweeps: Chebyshev's for the spectrum from `low` to `high`, drawn towards
/// a constant as convection moves the spectrum off the real axis.
class Damping {
 public:
  Damping(double low, double high, const Coupling& coupling, int sweeps) : centre_((high + low) / 2), sweeps_(sweeps) {
    const double symmetric = coupling.diffusive / (coupling.diffusive + coupling.convective + 1e-300);
    spread_ = (high - low) / 2 * std::sqrt(symmetric * (2 - symmetric));
  }

  /// Sweeps come in pairs, each of two roots that mirror each other.
  std::array<double, 2> pair(int number) const {
    const double offset = spread_ * std::cos(pi * (number + 0.5) / sweeps_);
    return {1 / (centre_ + offset), 1 / (centre_ - offset)};
  }

 private:
  double centre_;
  double spread_ = 0;
  int sweeps_;
};

template <int Dim, class Operator>
class Cycle {
 public:
  using Values = Storage<Dim, float>;

  Cycle(const Hierarchy<Dim>& hierarchy, Operator& op) : hierarchy_(hierarchy), op_(op) {}

  /// Approximates the solution for the level's `rhs`, from zero. It goes no coarser than the mass term requires.
  MACFD_OUTLINE void solve(const Values& out, std::size_t level = 0) {
    const auto& here = hierarchy_[level];
    const Coupling coupling = op_.coupling(level);
    const double radius = coupling.radius();
    fill_halo(here.rhs, op_.rule, 2);
    if (radius <= two_sweeps_suffice) {
      start<false>(level, Damping(1 - radius, 1 + radius, coupling, 2).pair(0), out);
      return;
    }
    const bool last = radius <= four_sweeps_suffice || level + 1 == hierarchy_.size();
    // Chebyshev's polynomial for all of the spectrum leaves its middle as it is. That is where one cell has its value
    // if one side holds it, as an outflow does.
    const bool whole_spectrum = last && (radius <= four_sweeps_suffice || !here.grid.has_open_sides());
    const Damping damping(whole_spectrum ? 1 - radius : std::max(1 - radius, smoothed_from), 1 + radius, coupling, 4);
    if (last) {
      start<false>(level, damping.pair(0), here.smoothed);
    } else {
      const auto& coarse = hierarchy_[level + 1];
      start<true>(level, damping.pair(0), here.smoothed);
      hierarchy_.transfer(level).restrict_to(coarse.rhs, here.result, op_.rule);
      solve(coarse.result, level + 1);
      hierarchy_.transfer(level).prolong_onto(here.smoothed, coarse.result, op_.rule);
    }
    finish(level, damping.pair(1), out);
  }

  /// Takes (D − N) x from the finest level's `rhs`. The caller fills the halo of x.
  MACFD_OUTLINE void subtract_product(const Values& x) {
    const auto& finest = hierarchy_[0];
    const auto formula = [](auto b, auto y, auto... k) { return outputs_of(residual(y, b, k...)); };
    unpack(
        [&](const auto&... k) {
          sweep<float>(finest.grid, formula, tuple_of(into(finest.rhs)), view_as<0>(finest.rhs), view_as<0>(x), k...);
        },
        op_.coefficients(0));
  }

 private:
  /// Up to these radii, two or four Chebyshev sweeps alone leave about a seventh of the error, as a whole cycle does.
  static constexpr double two_sweeps_suffice = 0.5;
  static constexpr double four_sweeps_suffice = 0.8;
  /// The lower end of the part of the spectrum that is the smoother's to damp.
  static constexpr double smoothed_from = 0.8 / Dim;

  static constexpr auto residual(const auto& x, const auto& b, const auto&... k) {
    return b + Operator::neighbours(x, k...) - Operator::diagonal(k...) * x;
  }

  static constexpr auto relaxed(const auto& x, const auto& b, const auto& inverse, const auto& damping,
                                const auto&... k) {
    return x + damping * ((b + Operator::neighbours(x, k...)) * inverse - x);
  }

  /// Two sweeps from zero and, if asked, the residual that they leave, in one pass.
  template <bool WithResidual>
  MACFD_OUTLINE void start(std::size_t level, const std::array<double, 2>& damping, const Values& out) {
    const auto& here = hierarchy_[level];
    const auto formula = [](auto b, auto first, auto second, auto one, auto... k) {
      const auto begun =
          stage(components(one / Operator::diagonal(k...), first * b * (one / Operator::diagonal(k...))));
      const auto x = relaxed(begun[Axis<1>{}], b, begun[Axis<0>{}], second, k...);
      if constexpr (WithResidual) {
        return outputs_of(stage(x), residual(stage(x), b, k...));
      } else {
        return outputs_of(x);
      }
    };
    const auto sinks = sinks_of < WithResidual ? 2 : 1 > ([&](int k) { return into(k == 0 ? out : here.result); });
    unpack(
        [&](const auto&... k) {
          sweep<float>(here.grid, formula, sinks, view_as<0>(here.rhs), damping[0], damping[1], 1, k...);
        },
        op_.coefficients(level));
  }

  /// Two more sweeps, in one pass.
  void finish(std::size_t level, const std::array<double, 2>& damping, const Values& out) {
    const auto& here = hierarchy_[level];
    const auto formula = [](auto x, auto b, auto first, auto second, auto one, auto... k) {
      const auto inverse = one / Operator::diagonal(k...);
      const auto begun = stage(components(inverse, relaxed(x, b, inverse, first, k...)));
      return outputs_of(relaxed(begun[Axis<1>{}], b, begun[Axis<0>{}], second, k...));
    };
    fill_halo(here.smoothed, op_.rule, 2);
    unpack(
        [&](const auto&... k) {
          sweep<float>(here.grid, formula, tuple_of(into(out)), view_as<0>(here.smoothed), view_as<0>(here.rhs),
                       damping[0], damping[1], 1, k...);
        },
        op_.coefficients(level));
  }

  const Hierarchy<Dim>& hierarchy_;
  Operator& op_;
};

}  // namespace macfd::detail
