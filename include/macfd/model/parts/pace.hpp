#pragma once

#include <macfd/model/flow.hpp>
#include <macfd/model/flow_rate.hpp>
#include <macfd/model/parts/motion.hpp>

namespace macfd::detail {

template <int Dim, Floating T>
class FlowPace final : public MotionPace<Dim, T> {
 public:
  using Vector = Fields<Dim, T>;

  FlowPace(PosedStep<Dim, T>& step, Flow<Dim, T>& flow) : step_(step), flow_(flow) {}

  double crossing_rate(const Timeline<Dim, T>& state) const override { return rate_at(state.fields(), state.time); }
  double reached_rate(const Vector& x) const override { return rate_at(x, step_.time()); }

  double signal_rate(const Timeline<Dim, T>& state) override {
    flow_.measure(state.fields());
    return flow_.sound_speed() / step_.grid().min_spacing();
  }

  /// Sound shows in how fast the pressure and the velocity change, against how much the velocity varies in place. The
  /// last step tells those changes, and before the first the residual does.
  MACFD_OUTLINE MotionRates rates(const Timeline<Dim, T>& state, Vector& spare) override {
    const Vector& x = state.fields();
    const ScalarLaw& law = flow_.setup.law;
    const Magnitudes& now = flow_.now;
    MotionRates rates{.flow = crossing_rate(state), .sound = signal_rate(state)};
    const double sound = flow_.sound_speed();
    const double least_speed = std::pow(double{std::numeric_limits<T>::epsilon()}, 2.0 / 3) * sound;
    double span = state.last_dt();
    std::array<double, 2> units{1, 1};  // that take the changes to δp/ρc² and δu/c
    Motion motion;
    if (span > 0) {
      step_.fill(x, state.time);
      for (int k = 1; k <= Dim; ++k)
        fill_for_cell_average(part(state.past.previous, k), step_.parts()[k].rule.at(state.time - span));
      motion = motion_of(x, x, 1, state.past.previous, law.part);
      units = {1 / (law.part == 0 ? now.density : root_mean_square(part(x, law.part))), 1 / sound};
    } else {
      span = 1 / std::max(rates.flow, rates.sound * least_speed / sound);
      if (!std::isnormal(span)) return rates;
      step_.pose(state, {.dt = span}, state.time);
      step_.residual(x, spare);
      fill_halos(spare, 1);
      motion = motion_of(x, spare, 0, x, law.part);
    }
    if (law.part != 0) units[0] /= law.gamma;
    const double compressing = motion.pressure_change * std::pow(units[0] / span, 2);
    const double pushing = motion.uneven_change / now.density * std::pow(units[1] / span, 2);
    // A closed box that is heated or filled evenly has no sound. It changes as it would under a piston.
    const bool sees_piston = state.last_dt() > 0 && !step_.grid().has_open_sides();
    const double squeezing = sees_piston ? std::abs(motion.mean_pressure_change) * units[0] / span : 0;
    const double moving = std::max(motion.shear + std::pow(now.speed / flow_.longest_side(), 2), squeezing * squeezing);
    if (squeezing * squeezing > motion.shear)
      rates.flow = std::max(rates.flow, squeezing * static_cast<double>(std::ranges::max(step_.grid().cells())));
    const double least = std::pow(least_speed / flow_.longest_side(), 2);
    rates.sound_share = (compressing + pushing) / (std::max(moving, compressing) + pushing);
    rates.rest_share = least / (least + moving + compressing + pushing);
    return rates;
  }

 private:
  double rate_at(const Vector& x, double when) const {
    PerAxis<const WallRule*, Dim> rules{};
    for (int i = 0; i < Dim; ++i) rules[i] = &step_.parts()[i + 1].rule;
    return crossing_rate_between(x, when, rules);
  }

  PosedStep<Dim, T>& step_;
  Flow<Dim, T>& flow_;
};

}  // namespace macfd::detail
