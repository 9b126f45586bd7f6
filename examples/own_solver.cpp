// A nonlinear policy of one's own: the chord method, which keeps a linearisation for as long as it works well.
// That pays with a direct solver, whose factorisation is most of its cost.

#include <macfd/linear/dense_direct.hpp>
#include <macfd/scheme.hpp>

#include <iostream>

using namespace macfd;

template <class Problem>
class ChordSolver {
 public:
  using Vector = typename Problem::Vector;

  explicit ChordSolver(Problem& problem)
      : problem_(problem), linear_(DenseDirect{}.bind(problem)), next_(problem.make_vector()) {}

  SolveReport solve(Iterate<Vector>& iterate, const Goal& goal) {
    SolveReport report;
    for (bool stale = true; !goal.ends(report, iterate.norm, problem_.round_off(), 50);) {
      if (stale) {
        problem_.linearise(iterate.x);
        linear_.prepare();
      }
      const LinearReport linear = linear_.solve(iterate.residual, next_, 1e-3);
      report.linear_iterations += linear.iterations;
      ++report.nonlinear_iterations;
      if (std::isnan(linear.reduction)) break;  // the reason stays "stalled", and the stepper tries continuation
      problem_.correct(iterate.x, next_);       // next = x − next, with a positive density
      std::swap(iterate.x, next_);
      const double before = std::exchange(iterate.norm, problem_.residual(iterate.x, iterate.residual));
      stale = iterate.norm > before / 4;
    }
    return report;
  }

 private:
  Problem& problem_;
  decltype(DenseDirect{}.bind(std::declval<Problem&>())) linear_;
  Vector next_;
};

struct Chord {
  template <class Problem>
  ChordSolver<Problem> bind(Problem& problem) const {
    return ChordSolver<Problem>(problem);
  }
};

int main() {
  const Scheme scheme(Grid<2>({.cells = {16, 16}}), Isentropic{}, Viscosity{.mu = 1e-2});
  const auto run = [&](const char* name, const auto& policy) {
    State<2> state = scheme.project([](Point<2> x) { return 1 + std::cos(2 * pi * x[0]) / 2; },
                                    [](Point<2> x) {
                                      return Vector<2>{std::sin(2 * pi * x[1]), 0.0};
                                    });
    std::cout << name << Stepper(scheme, policy).advance(state, {.until = 0.2, .dt = 0.02}) << '\n';
    return state;
  };
  State<2> difference = run("chord:  ", Chord{});
  combine(difference, 1, -1, run("Newton: ", Newton{DenseDirect{}}));
  std::cout << "the results differ by " << norm(difference) << '\n';
  return norm(difference) < 1e-7 ? 0 : 1;
}
