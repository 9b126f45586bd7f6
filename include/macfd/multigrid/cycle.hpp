#pragma once

#include <macfd/multigrid/coefficient.hpp>
#include <macfd/operators/operators.hpp>

// A V-cycle for a scalar operator D − N whose positive diagonal D dominates the weights N on the neighbours.
//
// An operator is a type with
//   rule                           how its unknown continues beyond walls
//   copies                         of its smoother; see Copies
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
    if (here.lines) return solve_by_lines(out, level, coupling);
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
      start<true>(level, damping.pair(0), here.smoothed);
      correct_from_coarse(level);
    }
    finish(level, damping.pair(1), out);
  }

  /// Takes (D − N) x from the finest level's `rhs`. The caller fills the halo of x.
  void subtract_product(const Values& x) { write_residual(0, x, hierarchy_[0].rhs); }

 private:
  /// Up to these radii, one, two or four Chebyshev sweeps alone leave about a seventh of the error, as a whole cycle
  /// does.
  static constexpr double one_sweep_suffices = 0.15;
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

  MACFD_OUTLINE void write_residual(std::size_t level, const Values& x, const Values& out) {
    const auto& here = hierarchy_[level];
    const auto formula = [](auto b, auto y, auto... k) { return outputs_of(residual(y, b, k...)); };
    unpack(
        [&](const auto&... k) {
          sweep<float>(here.grid, formula, tuple_of(into(out)), view_as<0>(here.rhs), view_as<0>(x), k...);
        },
        op_.coefficients(level));
  }

  /// Adds to `smoothed` what the next level makes of the residual in `result`.
  void correct_from_coarse(std::size_t level) {
    const auto& here = hierarchy_[level];
    const auto& coarse = hierarchy_[level + 1];
    hierarchy_.transfer(level).restrict_to(coarse.rhs, here.result, op_.rule);
    solve(coarse.result, level + 1);
    hierarchy_.transfer(level).prolong_onto(here.smoothed, coarse.result, op_.rule);
  }

  /// The same cycle with one sweep before and one after, each of which solves along whole lines.
  MACFD_OUTLINE void solve_by_lines(const Values& out, std::size_t level, const Coupling& coupling) {
    if constexpr (Dim > 1) {
      const auto& here = hierarchy_[level];
      const LineSolver<Dim>& lines = *here.lines;
      const auto formula = [](auto below, auto above, auto... k) {
        return outputs_of(Operator::neighbours(below, k...), Operator::diagonal(k...),
                          Operator::neighbours(above, k...));
      };
      unpack(
          [&](const auto&... k) {
            sweep<float>(here.grid, formula, tuple_of(into(lines.lower), into(lines.diagonal), into(lines.upper)),
                         lines.template neighbour<-1>(), lines.template neighbour<1>(), k...);
          },
          op_.coefficients(level));
      lines.factorise(op_.rule);
      fill_halo(here.rhs, op_.rule, 0);
      const double radius = coupling.radius();
      if (radius <= one_sweep_suffices) return lines.solve(here.rhs, op_.rule, 1, nullptr, out, out);
      const bool suffice = radius <= two_sweeps_suffice;
      const double low = suffice ? 1 - radius : std::max(1 - radius, smoothed_from * Dim / (Dim - 1));
      const std::array<double, 2> damping = Damping(low, 1 + radius, coupling, 2).pair(0);
      const auto take_residual = [&] {
        fill_halo(here.smoothed, op_.rule, 1);
        write_residual(level, here.smoothed, here.result);
        fill_halo(here.result, op_.rule, 0);
      };
      lines.solve(here.rhs, op_.rule, damping[0], nullptr, here.smoothed, here.smoothed);
      take_residual();
      if (!suffice && level + 1 < hierarchy_.size()) {
        correct_from_coarse(level);
        take_residual();
      }
      lines.solve(here.result, op_.rule, damping[1], &here.smoothed, here.result, out);
    }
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
          sweep<float, Operator::copies>(here.grid, formula, sinks, view_as<0>(here.rhs), damping[0], damping[1], 1,
                                         k...);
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
          sweep<float, Operator::copies>(here.grid, formula, tuple_of(into(out)), view_as<0>(here.smoothed),
                                         view_as<0>(here.rhs), damping[0], damping[1], 1, k...);
        },
        op_.coefficients(level));
  }

  const Hierarchy<Dim>& hierarchy_;
  Operator& op_;
};

}  // namespace macfd::detail
