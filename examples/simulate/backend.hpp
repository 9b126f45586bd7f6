#pragma once

#include <macfd/scheme.hpp>
#include <simulate/settings.hpp>

#include <functional>
#include <tuple>

namespace simulate {

template <class Solver>
concept SaysItReportsItsResult = Solver::reports_its_result;

template <class Solver>
concept SaysItUsesLibraryLoops = Solver::uses_library_loops;

/// Any nonlinear policy, so that the stepper is compiled once for all of them.
template <int Dim>
class AnySolver {
 public:
  using Problem = macfd::StepProblem<Dim>;

  struct Bound {
    std::function<macfd::SolveReport(macfd::Iterate<macfd::Unknowns<Dim>>&, const macfd::Goal&)> solve;
    bool reports_its_result = false;
    bool uses_library_loops = false;
  };

  template <class Policy>
  requires(!std::same_as<Policy, AnySolver>) explicit AnySolver(const Policy& policy)
      : bind_([policy](Problem& problem) {
          using Solver = decltype(policy.bind(problem));
          const std::shared_ptr<Solver> solver(new Solver(policy.bind(problem)));  // it need not be movable
          return Bound{[solver](auto& iterate, const macfd::Goal& goal) { return solver->solve(iterate, goal); },
                       SaysItReportsItsResult<Solver>, SaysItUsesLibraryLoops<Solver>};
        }) {}

  Bound bind(Problem& problem) const { return bind_(problem); }

 private:
  std::function<Bound(Problem&)> bind_;
};

/// The pair of policies that --solver and --linear name.
template <int Dim>
AnySolver<Dim> chosen_solver(const Settings& settings);

/// How a run in one dimension gets its grid and its solver.
template <int Dim>
struct Makers {
  std::function<macfd::Grid<Dim>(const macfd::GridOptions<Dim>&)> grid = [](const macfd::GridOptions<Dim>& options) {
    return macfd::Grid<Dim>(options);
  };
  std::function<AnySolver<Dim>(const Settings&)> solver = chosen_solver<Dim>;
};

/// All that differs between a run in one process, which the defaults describe, and a distributed one.
struct Backend {
  std::string name = "simulate";
  bool prints = true;  ///< whether this process is the one that does
  std::tuple<Makers<1>, Makers<2>, Makers<3>> makers{};
};

/// The whole program. Returns its exit status.
int run_program(int argc, const char* const* argv, const Backend& backend);

/// The same, but it lets exceptions pass: of several processes, the one that fails may not be the one that prints.
int run_or_throw(int argc, const char* const* argv, const Backend& backend);

}  // namespace simulate
