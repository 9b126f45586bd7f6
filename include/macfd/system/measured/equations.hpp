#pragma once

#include <macfd/system/measured/declared.hpp>
#include <macfd/system/measured/scales.hpp>
#include <macfd/system/state.hpp>

namespace macfd::detail {

/// The equations of a system as its `equations` states them. The parts that it supplies are declared or measured.
template <int Dim, Floating T>
class StatedEquations final : public StepEquations<Dim, T> {
 public:
  using Step = PosedStep<Dim, T>;
  using Rate = std::function<double(const SystemState<Dim, T>&)>;

  MACFD_SETUP StatedEquations(const Grid<Dim>& grid, const PartList& parts, Polymorphic<Contribution<Dim, T>> block,
                              Rate rate)
      : block_(std::move(block)), rate_(std::move(rate)), sizes_(parts.back().number + 1), spare_(grid, parts) {}

  MACFD_SETUP std::unique_ptr<StepEquations<Dim, T>> clone() const override {
    return std::make_unique<StatedEquations>(*this);
  }

  void add_stencils(Stencils& stencils) const override { block_->add_stencils(stencils); }

  bool has_data_in_time() const override { return block_->has_data_in_time(); }

  MACFD_SETUP void supply(Step& step, StepParts<Dim, T>& parts) override {
    parts.scales = std::make_unique<MeasuredScales<Dim, T>>(step, *block_, sizes_, spare_);
    parts.totals = std::make_unique<DeclaredTotals<Dim, T>>(step, spare_);
    parts.iterates = std::make_unique<DeclaredIterates<Dim, T>>(step.parts());
    if (rate_) parts.pace = std::make_unique<OwnPace>(rate_);
  }

  MACFD_OUTLINE bool pose(const Step& step, const Timeline<Dim, T>& state) override {
    const Fields<Dim, T>& old = state.fields();
    for (int k = 0; state.past.levels == 0 && k < old.part_count(); ++k)
      require_values(old.part_name(k), part(old, k), step.parts()[k].positive);
    block_->move_to(step.time());
    return step.extrapolation() == 0 ||
           DeclaredIterates<Dim, T>(step.parts()).stays_positive(old, state.past.previous, step.extrapolation());
  }

  std::optional<double> write_residual(const Step& step, const Fields<Dim, T>& x,
                                       const Scaled<Dim, T>& out) const override {
    out.clear();
    block_->add_residual(step.frame(x), out);
    return std::nullopt;
  }

  void write_product(const Step& step, const Scaled<Dim, T>& v, const Scaled<Dim, T>& out) const override {
    out.clear();
    block_->add_product(step.frame(step.point()), v, out);
  }

  /// A solver need not have kept a free constant.
  void settle(const Step& step, Timeline<Dim, T>& state) const override {
    for (int k = 0; k < step.part_count(); ++k) {
      if (step.parts()[k].up_to_constant) match_mean(part(state.fields(), k), &part(state.past.previous, k));
    }
  }

 private:
  struct OwnPace final : MotionPace<Dim, T> {
    const Rate& rate;

    explicit OwnPace(const Rate& of_system) : rate(of_system) {}
    double crossing_rate(const Timeline<Dim, T>& state) const override {
      require(state.as_system_state() != nullptr, "a system's crossing_rate takes a SystemState");
      return rate(*state.as_system_state());
    }
  };

  Polymorphic<Contribution<Dim, T>> block_;
  Rate rate_;
  TermSizes sizes_;
  FieldSet<Dim, T> spare_;
};

template <class S>
MACFD_SETUP StepRecipe<S::dim, typename S::Real> stated_recipe(const S& system) {
  using T = typename S::Real;
  using Columns = ShapeOf<S>;
  using Equations = StatedEquations<S::dim, T>;
  constexpr bool has_rate = requires(const SystemState<S::dim, T>& state) { double{system.crossing_rate(state)}; };
  static_assert(has_rate || !names_crossing_rate<S>,
                "macfd: declare it as `double crossing_rate(const SystemState<Dim, T>&) const`");
  typename Equations::Rate rate;
  if constexpr (has_rate) rate = [system](const auto& state) -> double { return system.crossing_rate(state); };
  const PartList parts = parts_of(system);
  Polymorphic<Contribution<S::dim, T>> block(
      std::in_place_type<Block<T, Columns, Columns, EquationsOf<S>, InputsOf<S>>>, system.grid(),
      EquationsOf<S>{system}, declared_inputs(system), parts_from<Columns>(0), parts_from<Columns>(0));
  return {system.grid(), parts, std::make_unique<Equations>(system.grid(), parts, std::move(block), std::move(rate))};
}

}  // namespace macfd::detail
