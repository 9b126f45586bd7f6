#pragma once

#include <macfd/model/parts/easing.hpp>
#include <macfd/model/parts/energy_check.hpp>
#include <macfd/model/parts/iterates.hpp>
#include <macfd/model/parts/pace.hpp>
#include <macfd/model/parts/scales.hpp>
#include <macfd/model/parts/totals.hpp>
#include <macfd/model/preconditioner/short_step.hpp>
#include <macfd/nonlinear/solution_path.hpp>

namespace macfd::detail {

/// The parts of a barotropic flow's step that are the same for all laws, fluxes and inertias.
template <int Dim, Floating T>
MACFD_SETUP void supply_flow_parts(PosedStep<Dim, T>& step, Flow<Dim, T>& flow, StepParts<Dim, T>& parts) {
  parts.scales = std::make_unique<FlowScales<Dim, T>>(step, flow);
  parts.totals = std::make_unique<FlowTotals<Dim, T>>(step, flow);
  parts.iterates = std::make_unique<FlowIterates<Dim, T>>(step, flow);
  parts.pace = std::make_unique<FlowPace<Dim, T>>(step, flow);
  parts.easing = std::make_unique<FlowEasing<Dim, T>>(step, flow);
}

/// Those that the lumped inertia adds. `upwinding` is that of ShortStepRelaxation.
template <int Dim, Floating T>
MACFD_SETUP void supply_lumped_parts(PosedStep<Dim, T>& step, Flow<Dim, T>& flow, [[maybe_unused]] double upwinding,
                                     StepParts<Dim, T>& parts) {
  parts.easing = std::make_unique<LumpedEasing<Dim, T>>(step, flow);
  parts.make_path = &follow_solution_path<Dim, T>;
  if constexpr (Dim > 1) {
    const auto only_holds = [](const TermRecipe<Dim, T>& term) { return term.kind == TermKind::holding_force; };
    if (suits_short_steps(step.grid()) && std::ranges::all_of(flow.setup.terms, only_holds))
      parts.make_relaxation = [&, upwinding] {
        return std::make_unique<ShortStepRelaxation<Dim, T>>(step, flow, upwinding);
      };
  }
}

/// The Flow of a Scheme.
template <int Dim, Floating T, class Law, class Convection, class Inertia>
class BarotropicFlow final : public Flow<Dim, T> {
 public:
  using Step = PosedStep<Dim, T>;
  using Equations = BarotropicEquations<Convection, Inertia>;

  MACFD_SETUP BarotropicFlow(const std::shared_ptr<const FlowSetup<Dim, T>>& of, const Law& law,
                             const Equations& equations)
      : Flow<Dim, T>(of, {of->parts.begin(), of->parts.begin() + Dim + 1}), law_(law), equations_(equations) {}

  MACFD_SETUP std::unique_ptr<StepEquations<Dim, T>> clone() const override {
    return std::make_unique<BarotropicFlow>(*this);
  }

  MACFD_SETUP void add_stencils(Stencils& stencils) const override {
    add_flow_stencils<Dim, Equations>(stencils);
    this->outflows.add_stencils(stencils);
  }

  MACFD_SETUP void supply(Step& step, StepParts<Dim, T>& parts) override {
    constexpr bool own_law = !std::same_as<Law, Isentropic> && !std::same_as<Law, Isothermal>;
    supply_flow_parts(step, *this, parts);
    if constexpr (upwinds_density<Convection> || (std::same_as<Convection, Limited> && !own_law)) {
      parts.inequality = std::make_unique<EnergyCheck<Dim, T, Inertia>>(
          step, *this, [this](const auto& x, auto& out) { write_slope(x, out); }, own_law);
    }
    if constexpr (std::same_as<Inertia, LumpedInertia>)
      supply_lumped_parts(step, *this,
                          std::same_as<Convection, Upwind> ? 1
                          : carries_alike<Convection>      ? 0
                                                           : 0.5,
                          parts);
  }

 private:
  /// The isentropic H′ is c²/(γ − 1) plus a constant, which would drown the rest where the density is small.
  void write_slope(const Fields<Dim, T>& x, CellField<Dim, T>& out) const {
    if constexpr (std::same_as<Law, Isentropic>) {
      write_sound_speed_squared(law_, x, 1 / (law_.gamma - 1), storage(out));
    } else {
      out = (potential(law_, x.cells(0)) + pressure(law_, x.cells(0))) / x.cells(0);
    }
  }

  bool take_known(const Step& step, const Level<Dim, T>& current, const Level<Dim, T>& before) override {
    return this->add_sources(step, this->old.template take_levels<Inertia>(current, before, step.extrapolation()));
  }

  std::optional<double> write_rows(const Step& step, const Fields<Dim, T>& x,
                                   const Scaled<Dim, T>& out) const override {
    return flow_residual(equations_, law_, this->posed(step), x, out);
  }

  void write_derivative(const Step& step, const Scaled<Dim, T>& v, const Scaled<Dim, T>& out) const override {
    // A solve whose products are all in single precision never needs this field.
    if (!this->spare_has_slope) write_sound_speed_squared(law_, step.point(), 1, storage(this->spare));
    this->spare_has_slope = true;
    flow_product(equations_, this->posed(step), step.point(), storage(this->spare), v, out);
  }

  Law law_;
  Equations equations_;
};

template <int Dim, Floating T, class Law, class Convection, class Inertia>
MACFD_SETUP std::unique_ptr<Flow<Dim, T>> barotropic_flow(const std::shared_ptr<const FlowSetup<Dim, T>>& setup,
                                                          const Law& law,
                                                          const BarotropicEquations<Convection, Inertia>& equations) {
  return std::make_unique<BarotropicFlow<Dim, T, Law, Convection, Inertia>>(setup, law, equations);
}

}  // namespace macfd::detail
