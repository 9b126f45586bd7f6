#pragma once

// The instances in double precision that take most of the time that a program takes to compile, in groups. With an
// empty PREFIX a macro defines its group, and with `extern` it says that another file does. Use them outside any
// namespace, and include <macfd/heat.hpp> for those with heat. See docs/reference/compiled.md.

#include <macfd/analysis/flow_columns.hpp>
#include <macfd/scheme.hpp>

namespace macfd::detail {

/// The layout of some types depends on the width of a pack. A program for another width than the instances' misses this
/// function when it is linked.
template <int Dim, Index Lanes>
MACFD_OUTLINE bool program_and_instances_need_the_same_march_flag() {
  return true;
}

}  // namespace macfd::detail

// NOLINTBEGIN(bugprone-macro-parentheses)
#define MACFD_DETAIL_FUNCTION(PREFIX, ...) PREFIX template decltype(__VA_ARGS__) __VA_ARGS__;

#define MACFD_DETAIL_SAME_MARCH(PREFIX, DIM)                    \
  [[maybe_unused]] static const bool same_march_##PREFIX##DIM = \
      program_and_instances_need_the_same_march_flag<DIM, lanes<double>>();

#define MACFD_DETAIL_SOLVERS(PREFIX, DIM, LIST)                                       \
  PREFIX template class MultigridGmresSolver<DIM, double, LIST<DIM>>;                 \
  PREFIX template class Descent<StepProblem<DIM, double, LIST<DIM>>, MultigridGmres>; \
  MACFD_DETAIL_FUNCTION(PREFIX, bind_solver<DIM, double, LIST<DIM>, Newton<>>)

/// What every flow needs: the step, the solvers, the preconditioner, the control of the steps, and the analysis.
#define MACFD_CORE_INSTANCES(PREFIX, DIM)                                                           \
  namespace macfd {                                                                                 \
  PREFIX template class Grid<DIM>;                                                                  \
  PREFIX template struct State<DIM>;                                                                \
  PREFIX template class PosedStep<DIM>;                                                             \
  PREFIX template double mass(const State<DIM>&);                                                   \
  }                                                                                                 \
  namespace macfd::detail {                                                                         \
  MACFD_DETAIL_SOLVERS(PREFIX, DIM, Unknowns)                                                       \
  PREFIX template class Cutting<DIM>;                                                               \
  PREFIX template class Gmres<DIM, double>;                                                         \
  PREFIX template class Stepping<DIM, double>;                                                      \
  PREFIX template class Known<DIM, double>;                                                         \
  PREFIX template class Flow<DIM, double>;                                                          \
  PREFIX template class LastStep<DIM, double>;                                                      \
  PREFIX template class Auditor<DIM, double>;                                                       \
  PREFIX template void fill_halo(const Storage<DIM, double>&, const WallRule&, const HaloWidths&);  \
  PREFIX template void fill_halo(const Storage<DIM, float>&, const WallRule&, const HaloWidths&);   \
  MACFD_DETAIL_FUNCTION(PREFIX, flow_parts<DIM>)                                                    \
  MACFD_DETAIL_FUNCTION(PREFIX, supply_flow_parts<DIM, double>)                                     \
  MACFD_DETAIL_FUNCTION(PREFIX, make_splitting<DIM, double, false>)                                 \
  MACFD_DETAIL_FUNCTION(PREFIX, write_sound_speed_squared<DIM, double, double, Isentropic>)         \
  MACFD_DETAIL_FUNCTION(PREFIX, write_sound_speed_squared<DIM, double, float, Isentropic>)          \
  MACFD_DETAIL_FUNCTION(PREFIX, kinetic_energy_with<PaperInertia, DIM, double>)                     \
  MACFD_DETAIL_FUNCTION(PREFIX, kinetic_energy_with<LumpedInertia, DIM, double>)                    \
  MACFD_DETAIL_FUNCTION(PREFIX, force_power<DIM, double>)                                           \
  MACFD_DETAIL_FUNCTION(PREFIX, add_open_sides<DIM, double>)                                        \
  MACFD_DETAIL_FUNCTION(PREFIX, loads_of<DIM, double>)                                              \
  MACFD_DETAIL_FUNCTION(PREFIX, force_on_wall<DIM, double>)                                         \
  MACFD_DETAIL_FUNCTION(PREFIX, transfer_flow<DIM, double>)                                         \
  MACFD_DETAIL_FUNCTION(PREFIX, program_and_instances_need_the_same_march_flag<DIM, lanes<double>>) \
  MACFD_DETAIL_SAME_MARCH(PREFIX, DIM)                                                              \
  }

/// The Scheme with the isentropic law, this flux and this inertia.
#define MACFD_SCHEME_INSTANCES(PREFIX, DIM, CONVECTION, INERTIA)                                     \
  namespace macfd::detail {                                                                          \
  MACFD_DETAIL_FUNCTION(PREFIX, barotropic_flow<DIM, double, Isentropic, CONVECTION, INERTIA>)       \
  MACFD_DETAIL_FUNCTION(PREFIX, flow_residual<CONVECTION, INERTIA, DIM, double, Isentropic>)         \
  MACFD_DETAIL_FUNCTION(PREFIX, flow_product<BarotropicEquations<CONVECTION, INERTIA>, DIM, double>) \
  MACFD_DETAIL_FUNCTION(PREFIX, fluid_of<CONVECTION, INERTIA, DIM, double, Isentropic>)              \
  MACFD_DETAIL_FUNCTION(PREFIX, own_budget<INERTIA, DIM, double, Isentropic, CONVECTION>)            \
  }

/// The same for a HeatScheme, which also needs the next group.
#define MACFD_HEAT_SCHEME_INSTANCES(PREFIX, DIM, CONVECTION, INERTIA)           \
  namespace macfd::detail {                                                     \
  MACFD_DETAIL_FUNCTION(PREFIX, heat_kernels<DIM, double, INERTIA, CONVECTION>) \
  }

#define MACFD_HEAT_CORE_INSTANCES(PREFIX, DIM)                                                             \
  namespace macfd {                                                                                        \
  PREFIX template class HeatSystem<DIM>;                                                                   \
  PREFIX template double energy(const HeatSystem<DIM>&, const State<DIM>&);                                \
  MACFD_DETAIL_FUNCTION(PREFIX, gas_state<DIM, double>)                                                    \
  MACFD_DETAIL_FUNCTION(PREFIX, heat_fluxes<DIM, double>)                                                  \
  }                                                                                                        \
  namespace macfd::detail {                                                                                \
  PREFIX template class GasFlow<DIM, double>;                                                              \
  PREFIX template class GasAudit<DIM, double>;                                                             \
  PREFIX template class GasAuditor<DIM, double>;                                                           \
  PREFIX template TermRecipe<DIM, double> recipe_of<DIM, double, true>(const ShockTerm&, const Grid<DIM>&, \
                                                                       const PartList&);                   \
  MACFD_DETAIL_FUNCTION(PREFIX, supply_gas_parts<DIM, double>)                                             \
  MACFD_DETAIL_FUNCTION(PREFIX, make_heat_splitting<DIM, double>)                                          \
  MACFD_DETAIL_FUNCTION(PREFIX, add_exchange<DIM, double>)                                                 \
  MACFD_DETAIL_FUNCTION(PREFIX, viscosity_recipe<DIM, double>)                                             \
  MACFD_DETAIL_FUNCTION(PREFIX, conduction_recipe<DIM, double>)                                            \
  MACFD_DETAIL_FUNCTION(PREFIX, projected<double, DIM>)                                                    \
  }

#define MACFD_DETAIL_TRACER(PREFIX, DIM, CONVECTION) \
  PREFIX template TermRecipe<DIM, double> recipe_of(const Tracer<DIM>&, const CONVECTION&, FlowSetup<DIM, double>&);
#define MACFD_DETAIL_TERM(PREFIX, DIM, TERM) \
  PREFIX template TermRecipe<DIM, double> recipe_of<DIM, double>(const TERM&, const Grid<DIM>&, const PartList&);
#define MACFD_DETAIL_ROTATION_1(PREFIX)
#define MACFD_DETAIL_ROTATION_2(PREFIX) MACFD_DETAIL_TERM(PREFIX, 2, Coriolis)
#define MACFD_DETAIL_ROTATION_3(PREFIX) MACFD_DETAIL_TERM(PREFIX, 3, Coriolis)

/// The supplied terms, the tracers, and all that a system of one's own needs but its equations.
#define MACFD_EXTENSION_INSTANCES(PREFIX, DIM)                     \
  namespace macfd::detail {                                        \
  MACFD_DETAIL_TRACER(PREFIX, DIM, Upwind)                         \
  MACFD_DETAIL_TRACER(PREFIX, DIM, Centred)                        \
  MACFD_DETAIL_TRACER(PREFIX, DIM, Limited)                        \
  MACFD_DETAIL_TERM(PREFIX, DIM, PorousDrag<DIM>)                  \
  MACFD_DETAIL_TERM(PREFIX, DIM, ShockTerm)                        \
  MACFD_DETAIL_FUNCTION(PREFIX, make_splitting<DIM, double, true>) \
  MACFD_DETAIL_FUNCTION(PREFIX, with_tracer_cycles<DIM, double>)   \
  MACFD_DETAIL_SOLVERS(PREFIX, DIM, FieldSet)                      \
  PREFIX template class Cycle<DIM, ScalarOperator<DIM>>;           \
  PREFIX template class StatedEquations<DIM, double>;              \
  MACFD_DETAIL_ROTATION_##DIM(PREFIX)                              \
  }

#define MACFD_DETAIL_FLUXES(GROUP, PREFIX, DIM, INERTIA) \
  GROUP(PREFIX, DIM, Upwind, INERTIA) GROUP(PREFIX, DIM, Centred, INERTIA) GROUP(PREFIX, DIM, Limited, INERTIA)

/// The schemes of all three fluxes with the paper's inertia, and with the lumped one and its rescue; then with heat.
#define MACFD_PAPER_INSTANCES(PREFIX, DIM) MACFD_DETAIL_FLUXES(MACFD_SCHEME_INSTANCES, PREFIX, DIM, PaperInertia)
#define MACFD_LUMPED_INSTANCES(PREFIX, DIM)                               \
  MACFD_DETAIL_FLUXES(MACFD_SCHEME_INSTANCES, PREFIX, DIM, LumpedInertia) \
  namespace macfd::detail {                                               \
  MACFD_DETAIL_FUNCTION(PREFIX, supply_lumped_parts<DIM, double>)         \
  MACFD_DETAIL_FUNCTION(PREFIX, follow_solution_path<DIM, double>)        \
  }
#define MACFD_HEAT_FLUX_INSTANCES(PREFIX, DIM)                                \
  MACFD_DETAIL_FLUXES(MACFD_HEAT_SCHEME_INSTANCES, PREFIX, DIM, PaperInertia) \
  MACFD_DETAIL_FLUXES(MACFD_HEAT_SCHEME_INSTANCES, PREFIX, DIM, LumpedInertia)

/// All groups without heat, and all with it.
#define MACFD_INSTANCES(PREFIX, DIM) \
  MACFD_CORE_INSTANCES(PREFIX, DIM)  \
  MACFD_PAPER_INSTANCES(PREFIX, DIM) MACFD_LUMPED_INSTANCES(PREFIX, DIM) MACFD_EXTENSION_INSTANCES(PREFIX, DIM)
#define MACFD_HEAT_INSTANCES(PREFIX, DIM) MACFD_HEAT_CORE_INSTANCES(PREFIX, DIM) MACFD_HEAT_FLUX_INSTANCES(PREFIX, DIM)
// NOLINTEND(bugprone-macro-parentheses)
