#pragma once

// The double-precision instances that take most of the time that a program takes to compile, in groups. With an empty
// PREFIX a macro defines its group, and with `extern` it says that a library holds it. See cmake/compiled.cmake.

#include <macfd/heat.hpp>

namespace macfd::detail {

/// The layout of some types depends on the width of a pack. A program for another width than the library's misses this
/// function when it is linked.
template <int Dim, Index Lanes>
MACFD_OUTLINE bool program_and_instances_need_the_same_march_flag() {
  return true;
}

}  // namespace macfd::detail

// NOLINTBEGIN(bugprone-macro-parentheses)
#define MACFD_LIST_INSTANCES(PREFIX, DIM, LIST)                                       \
  PREFIX template class Discretisation<LIST<DIM>>;                                    \
  PREFIX template class MultigridGmresSolver<DIM, double, LIST<DIM>>;                 \
  PREFIX template class Descent<StepProblem<DIM, double, LIST<DIM>>, MultigridGmres>; \
  PREFIX template class StepSolver<DIM, double, LIST<DIM>>;

#define MACFD_KERNEL_INSTANCES(PREFIX, DIM, CONVECTION, INERTIA)                                           \
  PREFIX template const Stencils& flow_stencils<DIM, BarotropicEquations<CONVECTION, INERTIA>>();          \
  PREFIX template double flow_residual(const BarotropicEquations<CONVECTION, INERTIA>&, const Isentropic&, \
                                       const Coefficients&, const StepNumbers&, const Known<DIM, double>&, \
                                       const Unknowns<DIM>&, const Scaled<Unknowns<DIM>>&);                \
  PREFIX template void flow_product(const BarotropicEquations<CONVECTION, INERTIA>&, const Coefficients&,  \
                                    const StepNumbers&, const Known<DIM, double>&, const Unknowns<DIM>&,   \
                                    const CellField<DIM>&, const Scaled<Unknowns<DIM>>&,                   \
                                    const Scaled<Unknowns<DIM>>&);                                         \
  PREFIX template EnergyBudget own_budget<INERTIA>(const FlowSetup<DIM, double>&, const Isentropic&,       \
                                                   const CONVECTION&, const State<DIM>&);

#define MACFD_ROUNDED_INSTANCE(PREFIX, DIM, CONVECTION, INERTIA)                       \
  PREFIX template void rounded_flow_product<BarotropicEquations<CONVECTION, INERTIA>>( \
      const RoundedPoint<DIM>&, const Unknowns<DIM, float>&, Unknowns<DIM, float>&);

#define MACFD_INERTIA_INSTANCES(PREFIX, DIM, INERTIA)                                                 \
  namespace macfd::detail {                                                                           \
  MACFD_KERNEL_INSTANCES(PREFIX, DIM, Upwind, INERTIA)                                                \
  MACFD_KERNEL_INSTANCES(PREFIX, DIM, Centred, INERTIA)                                               \
  MACFD_KERNEL_INSTANCES(PREFIX, DIM, Limited, INERTIA)                                               \
  MACFD_ROUNDED_INSTANCE(PREFIX, DIM, Upwind, INERTIA)                                                \
  MACFD_ROUNDED_INSTANCE(PREFIX, DIM, Centred, INERTIA)                                               \
  PREFIX template double Known<DIM, double>::take_levels<INERTIA>(const Level<DIM, double>&,          \
                                                                  const Level<DIM, double>&, double); \
  PREFIX template double kinetic_energy_with<INERTIA>(const State<DIM>&);                             \
  }

#define MACFD_PAPER_INSTANCES(PREFIX, DIM) MACFD_INERTIA_INSTANCES(PREFIX, DIM, PaperInertia)
#define MACFD_LUMPED_INSTANCES(PREFIX, DIM) MACFD_INERTIA_INSTANCES(PREFIX, DIM, LumpedInertia)

#define MACFD_RELAXATION_INSTANCE_1(PREFIX)
#define MACFD_RELAXATION_INSTANCE_2(PREFIX)                                            \
  PREFIX template std::unique_ptr<Relaxation<Unknowns<2>>> make_short_step_relaxation( \
      const BarotropicStep<2, double>&, double);
#define MACFD_RELAXATION_INSTANCE_3(PREFIX)                                            \
  PREFIX template std::unique_ptr<Relaxation<Unknowns<3>>> make_short_step_relaxation( \
      const BarotropicStep<3, double>&, double);

#define MACFD_SOLVER_INSTANCES(PREFIX, DIM)                                                                            \
  namespace macfd {                                                                                                    \
  PREFIX template struct State<DIM>;                                                                                   \
  PREFIX template class StepProblem<DIM>;                                                                              \
  PREFIX template class Stepper<DIM>;                                                                                  \
  PREFIX template double mass(const State<DIM>&);                                                                      \
  }                                                                                                                    \
  namespace macfd::detail {                                                                                            \
  MACFD_LIST_INSTANCES(PREFIX, DIM, Unknowns)                                                                          \
  PREFIX template class SolutionPath<DIM, double, Unknowns<DIM>>;                                                      \
  PREFIX template class Known<DIM, double>;                                                                            \
  PREFIX template class BarotropicStep<DIM, double>;                                                                   \
  PREFIX template Motion motion_of(const Unknowns<DIM>&, const Unknowns<DIM>&, double, const Unknowns<DIM>&, int);     \
  PREFIX template EnergySums energy_sums(bool, const Unknowns<DIM>&, const Level<DIM, double>&, const CellField<DIM>&, \
                                         double, const Unknowns<DIM>&, const std::array<double, 2>&);                  \
  PREFIX template void restore_momentum<DIM, double>(const Known<DIM, double>&, double, unsigned, const Vector<DIM>&,  \
                                                     double, const Unknowns<DIM>&);                                    \
  PREFIX template double crossing_rate_between<DIM, double>(const Unknowns<DIM>&, double,                              \
                                                            const PerAxis<const WallRule*, DIM>&);                     \
  PREFIX template class FlowStep<DIM, double>;                                                                         \
  PREFIX template std::unique_ptr<FlowSplitting<DIM>> make_splitting<DIM, double, false>(const StepProblem<DIM>&,      \
                                                                                         const Fluid<DIM, double>&);   \
  PREFIX template void write_sound_speed_squared(const Isentropic&, const CellField<DIM>&, double,                     \
                                                 const Storage<DIM, double>&);                                         \
  PREFIX template void write_sound_speed_squared(const Isentropic&, const CellField<DIM>&, double,                     \
                                                 const Storage<DIM, float>&);                                          \
  PREFIX template double force_power(const Sources<DIM>&, const State<DIM>&);                                          \
  PREFIX template void add_terms(LastStep<DIM, double>&, const State<DIM>&, EnergyBudget&);                            \
  PREFIX template void add_open_sides(const LastStep<DIM, double>&, const State<DIM>&, EnergyBudget&);                 \
  PREFIX template std::vector<BodyLoad<DIM>> loads_of(LastStep<DIM, double>&, const State<DIM>&);                      \
  PREFIX template Vector<DIM> force_on_wall(const FlowSetup<DIM, double>&, const State<DIM>&, int, int);               \
  PREFIX template class Cycle<DIM, ScalarOperator<DIM>>;                                                               \
  PREFIX template void transfer_flow(const State<DIM>&, State<DIM>&);                                                  \
  PREFIX template bool program_and_instances_need_the_same_march_flag<DIM, lanes<double>>();                           \
  MACFD_RELAXATION_INSTANCE_##DIM(PREFIX) PREFIX template class Cutting<DIM>;                                          \
  }

#define MACFD_TRACER_INSTANCE(PREFIX, DIM, CONVECTION) \
  PREFIX template TermRecipe<DIM, double> recipe_of(const Tracer<DIM>&, const CONVECTION&, FlowSetup<DIM, double>&);

#define MACFD_TERM_INSTANCE(PREFIX, DIM, TERM) \
  PREFIX template TermRecipe<DIM, double> recipe_of<DIM, double>(const TERM&, const Grid<DIM>&, const PartList&);

#define MACFD_ROTATION_INSTANCE_1(PREFIX)
#define MACFD_ROTATION_INSTANCE_2(PREFIX) MACFD_TERM_INSTANCE(PREFIX, 2, Coriolis)
#define MACFD_ROTATION_INSTANCE_3(PREFIX) MACFD_TERM_INSTANCE(PREFIX, 3, Coriolis)

#define MACFD_TERMS_INSTANCES(PREFIX, DIM)                                                                           \
  namespace macfd::detail {                                                                                          \
  MACFD_TRACER_INSTANCE(PREFIX, DIM, Upwind)                                                                         \
  MACFD_TRACER_INSTANCE(PREFIX, DIM, Centred)                                                                        \
  MACFD_TRACER_INSTANCE(PREFIX, DIM, Limited)                                                                        \
  MACFD_TERM_INSTANCE(PREFIX, DIM, PorousDrag<DIM>)                                                                  \
  MACFD_TERM_INSTANCE(PREFIX, DIM, ShockTerm)                                                                        \
  MACFD_ROTATION_INSTANCE_##DIM(PREFIX) PREFIX                                                                       \
      template std::unique_ptr<FlowSplitting<DIM>> make_splitting<DIM, double, true>(const StepProblem<DIM>&,        \
                                                                                     const Fluid<DIM, double>&);     \
  PREFIX template FlowPreconditioner<DIM> with_tracer_cycles(const StepProblem<DIM>&, const FlowSetup<DIM, double>&, \
                                                             FlowPreconditioner<DIM>);                               \
  }

#define MACFD_SYSTEMS_INSTANCES(PREFIX, DIM)                 \
  namespace macfd {                                          \
  PREFIX template class Stepper<DIM, double, FieldSet<DIM>>; \
  }                                                          \
  namespace macfd::detail {                                  \
  MACFD_LIST_INSTANCES(PREFIX, DIM, FieldSet)                \
  PREFIX template class GeneralStep<DIM, double>;            \
  }

#define MACFD_HEAT_INSTANCES(PREFIX, DIM)                                                                      \
  namespace macfd {                                                                                            \
  PREFIX template class HeatSystem<DIM>;                                                                       \
  PREFIX template State<DIM> gas_state(const IdealGas&, GasFields<DIM>);                                       \
  PREFIX template double energy(const HeatSystem<DIM>&, const State<DIM>&);                                    \
  PREFIX template HeatFluxes<DIM> heat_fluxes(const HeatSystem<DIM>&, const State<DIM>&);                      \
  }                                                                                                            \
  namespace macfd::detail {                                                                                    \
  PREFIX template class KnownHeat<DIM, double>;                                                                \
  PREFIX template class ThermalSurfaces<DIM, double>;                                                          \
  PREFIX template class HeatStep<DIM, double>;                                                                 \
  PREFIX template TermRecipe<DIM, double> viscosity_recipe<DIM, double>(const Grid<DIM>&, const IdealGas&,     \
                                                                        const Transport&);                     \
  PREFIX template TermRecipe<DIM, double> conduction_recipe<DIM, double>(const Grid<DIM>&, const IdealGas&,    \
                                                                         const Transport&);                    \
  PREFIX template FlowPreconditioner<DIM> make_heat_splitting(const StepProblem<DIM>&,                         \
                                                              std::unique_ptr<FlowSplitting<DIM>>, bool);      \
  PREFIX template void write_gas_sound_speed(const IdealGas&, const Unknowns<DIM>&, double,                    \
                                             const Storage<DIM, float>&);                                      \
  PREFIX template class GasAudit<DIM, double>;                                                                 \
  PREFIX template class GasAuditor<DIM, double>;                                                               \
  PREFIX template std::array<double, 3> gas_totals(const IdealGas&, const Unknowns<DIM>&);                     \
  PREFIX template GasFields<DIM> projected<double>(const Grid<DIM>&, const IdealGas&, const InitialGas<DIM>&); \
  PREFIX template TermRecipe<DIM, double> recipe_of<DIM, double, true>(const ShockTerm&, const Grid<DIM>&,     \
                                                                       const PartList&);                       \
  }

#define MACFD_HEAT_KERNEL_INSTANCES(PREFIX, DIM, INERTIA)             \
  namespace macfd::detail {                                           \
  PREFIX template class HeatKernelsOf<DIM, double, Upwind, INERTIA>;  \
  PREFIX template class HeatKernelsOf<DIM, double, Centred, INERTIA>; \
  PREFIX template class HeatKernelsOf<DIM, double, Limited, INERTIA>; \
  }

#define MACFD_HEAT_PAPER_INSTANCES(PREFIX, DIM) MACFD_HEAT_KERNEL_INSTANCES(PREFIX, DIM, PaperInertia)
#define MACFD_HEAT_LUMPED_INSTANCES(PREFIX, DIM) MACFD_HEAT_KERNEL_INSTANCES(PREFIX, DIM, LumpedInertia)

#define MACFD_FLOW_INSTANCES(PREFIX, DIM) \
  MACFD_SOLVER_INSTANCES(PREFIX, DIM)     \
  MACFD_PAPER_INSTANCES(PREFIX, DIM)      \
  MACFD_LUMPED_INSTANCES(PREFIX, DIM)     \
  MACFD_TERMS_INSTANCES(PREFIX, DIM)      \
  MACFD_SYSTEMS_INSTANCES(PREFIX, DIM)

#define MACFD_GAS_INSTANCES(PREFIX, DIM)  \
  MACFD_HEAT_INSTANCES(PREFIX, DIM)       \
  MACFD_HEAT_PAPER_INSTANCES(PREFIX, DIM) \
  MACFD_HEAT_LUMPED_INSTANCES(PREFIX, DIM)

#define MACFD_INSTANCES(PREFIX, DIM) MACFD_FLOW_INSTANCES(PREFIX, DIM) MACFD_GAS_INSTANCES(PREFIX, DIM)
// NOLINTEND(bugprone-macro-parentheses)
