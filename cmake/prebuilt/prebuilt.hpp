#pragma once

// The solver takes most of the time that a program takes to compile. The examples and tests therefore share one copy of
// its double-precision instances: this header is included in each of them by the compiler's command line, and says
// which instances the library `macfd_prebuilt` holds. Programs build just as well without it.

#include <macfd/scheme.hpp>

// NOLINTBEGIN(bugprone-macro-parentheses)
#define MACFD_SOLVER_INSTANCES(PREFIX, DIM)                                                                           \
  PREFIX template struct State<DIM>;                                                                                  \
  PREFIX template class detail::Known<DIM, double>;                                                                   \
  PREFIX template class StepProblem<DIM>;                                                                             \
  PREFIX template class detail::MultigridGmresSolver<DIM, double>;                                                    \
  PREFIX template class detail::Descent<StepProblem<DIM>, MultigridGmres>;                                            \
  PREFIX template class detail::StepSolver<DIM, double>;                                                              \
  PREFIX template class Stepper<DIM>;                                                                                 \
  PREFIX template void detail::Tangency<DIM, double>::move_to(const Unknowns<DIM>&, Linearisation, const Isentropic&, \
                                                              double, int);                                           \
  PREFIX template double mass(const State<DIM>&);                                                                     \
  PREFIX template double kinetic_energy(const State<DIM>&);

#define MACFD_SCHEME_INSTANCES(PREFIX, DIM, CONVECTION)                                                                \
  PREFIX template double detail::residual<CONVECTION, DIM, double, Isentropic>(                                        \
      const Isentropic&, const detail::Coefficients&, const detail::Known<DIM, double>&, const Unknowns<DIM>&,         \
      const detail::Scales&, Unknowns<DIM>&);                                                                          \
  PREFIX template void detail::jacobian_product<CONVECTION, DIM, double>(                                              \
      const detail::Linearised<DIM, double>&, const detail::Scaled<DIM, double>&, const detail::Scaled<DIM, double>&); \
  PREFIX template EnergyBudget energy_budget(const Scheme<DIM, double, Isentropic, CONVECTION>&, const State<DIM>&);

#define MACFD_ROUNDED_INSTANCE(PREFIX, DIM, CONVECTION)                  \
  PREFIX template void detail::jacobian_product<CONVECTION, DIM, float>( \
      const detail::Linearised<DIM, float>&, const detail::Scaled<DIM, float>&, const detail::Scaled<DIM, float>&);

#define MACFD_INSTANCES(PREFIX, DIM)           \
  MACFD_ROUNDED_INSTANCE(PREFIX, DIM, Upwind)  \
  MACFD_ROUNDED_INSTANCE(PREFIX, DIM, Centred) \
  MACFD_SOLVER_INSTANCES(PREFIX, DIM)          \
  MACFD_SCHEME_INSTANCES(PREFIX, DIM, Upwind)  \
  MACFD_SCHEME_INSTANCES(PREFIX, DIM, Centred) \
  MACFD_SCHEME_INSTANCES(PREFIX, DIM, Limited)
// NOLINTEND(bugprone-macro-parentheses)

namespace macfd {
MACFD_INSTANCES(extern, 1)
MACFD_INSTANCES(extern, 2)
MACFD_INSTANCES(extern, 3)
}  // namespace macfd
