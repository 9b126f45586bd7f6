// Every pair of solver policies on the Gresho vortex: iterations a step, and time against the default pair's.
// Then the size of the assembled Jacobian.

#include <macfd/linear/dense_direct.hpp>
#include <macfd/scheme.hpp>
#ifdef MACFD_HAS_EIGEN
#include <macfd/linear/sparse_direct.hpp>
#endif

#include <common/flows.hpp>

#include <cstdio>

using namespace macfd;

namespace {

struct Case {
  Index cells;
  double mu;
  double dt_over_h;
  Index steps;
};

/// The faster of two runs, or of more if they are short.
template <class Policy>
RunReport measure(const Case& flow, const Policy& policy) {
  const Scheme scheme(Grid<2>({.cells = {flow.cells, flow.cells}}), Isentropic{}, Viscosity{.mu = flow.mu});
  Stepper stepper(scheme, policy);
  RunReport best{.seconds = std::numeric_limits<double>::infinity()};
  double spent = 0;
  for (int runs = 0; runs < 2 || spent < 0.1; ++runs) {
    State<2> state = scheme.project([](Point<2>) { return 1.0; },
                                    [&](Point<2> x) { return flows::gresho_velocity(x, scheme.law().gamma); });
    const RunReport run =
        stepper.advance(state, {.steps = flow.steps, .dt = flow.dt_over_h * scheme.grid().spacing(0)});
    spent += run.seconds;
    if (run.seconds < best.seconds) best = run;
  }
  return best;
}

/// One row of the table. A `unit` of 0 is set to Newton's time.
template <class Linear>
void compare(const Case& flow, const char* name, const Linear& linear, double& unit) {
  std::printf("| %d² | %g | %g | `%s` |", static_cast<int>(flow.cells), flow.mu, flow.dt_over_h, name);
  for (const RunReport& run :
       {measure(flow, Newton{linear}), measure(flow, Picard{linear}), measure(flow, Anderson{linear})}) {
    if (unit == 0) unit = run.seconds;
    const auto per_step = [&](Index count) { return static_cast<double>(count) / static_cast<double>(run.steps); };
    std::printf(" %.1f / %.1f / %.1f |", per_step(run.nonlinear_iterations), per_step(run.linear_iterations),
                run.seconds / unit);
  }
  std::printf("\n");
}

template <int Dim, class Convection>
void describe_matrix(Index cells, const char* name, Convection convection) {
  const Grid<Dim> grid({.cells = detail::on_every_axis<Index, Dim>(cells)});
  const StepProblem problem(Scheme(grid, Isentropic{}, Viscosity{}, convection));
  const AssembledJacobian jacobian(problem);
  const CsrMatrix& matrix = jacobian.matrix();
  std::printf("| %d%s | `%s` | %.1f | %d |\n", static_cast<int>(cells), Dim == 2 ? "²" : "³", name,
              static_cast<double>(matrix.values().size()) / static_cast<double>(matrix.row_count()),
              jacobian.colours());
}

}  // namespace

int main() {
  set_thread_count(1);
  std::printf("Nonlinear iterations a step / linear iterations a step / time over that of Newton with multigrid\n\n");
  std::printf(
      "| Cells | μ | Δt/h | Linear policy | `Newton` | `Picard` | `Anderson` |\n|---|---|---|---|---|---|---|\n");
  for (const Case& flow : {Case{16, 1e-3, 0.5, 10}, Case{32, 1e-3, 0.5, 10}, Case{256, 1, 0.1, 20},
                           Case{256, 1e-3, 0.5, 20}, Case{256, 1e-3, 4, 10}}) {
    double unit = 0;
    compare(flow, "MultigridGmres", MultigridGmres{}, unit);
#ifdef MACFD_HAS_EIGEN
    if (flow.cells <= 32) compare(flow, "SparseDirect", SparseDirect{}, unit);
#endif
    if (flow.cells <= 16) compare(flow, "DenseDirect", DenseDirect{}, unit);
  }
  std::printf("\n| Cells | Convection | Entries a row | Colours |\n|---|---|---|---|\n");
  for (const Index cells : {240, 251}) describe_matrix<2>(cells, "Upwind", Upwind{});
  describe_matrix<2>(240, "Limited", Limited{});
  describe_matrix<3>(32, "Upwind", Upwind{});
  describe_matrix<3>(32, "Limited", Limited{});
}
