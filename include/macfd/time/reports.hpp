#pragma once

#include <macfd/core/error.hpp>
#include <macfd/core/types.hpp>
#include <macfd/nonlinear/report.hpp>

namespace macfd {

/// How one step went. The iterations are those of all attempts; the reason and the residuals are the last attempt's.
struct StepReport : SolveReport {
  Index step = 0;   ///< the state's count after the step
  double time = 0;  ///< at the end of the step
  double dt = 0;
  /// The norm at the previous state, which the tolerance is relative to; or at the first guess, if relaxing that was
  /// enough.
  double reference_residual = 0;
  double seconds = 0;             ///< of wall time
  int continuation_solves = 0;    ///< solves of easier systems that only served as first guesses
  int rejected_steps = 0;         ///< larger adaptive steps that failed before this one
  bool retaken_by_euler = false;  ///< BDF2 could not stay positive or be solved, and backward Euler took the step
  /// The share by which the density was scaled to give the exact mass. For another system, the largest such share.
  double mass_correction = 0;
};

/// How a run of steps went.
struct RunReport {
  Index steps = 0;
  double time = 0;  ///< that was reached
  Index nonlinear_iterations = 0;
  Index linear_iterations = 0;
  Index retaken_by_euler = 0;
  double seconds = 0;          ///< of wall time in the steps, without the observers
  bool interrupted = false;    ///< an observer ended the run
  double mass_correction = 0;  ///< the largest in size of any step's

  void add(const StepReport& step) {
    ++steps;
    time = step.time;
    nonlinear_iterations += step.nonlinear_iterations;
    linear_iterations += step.linear_iterations;
    retaken_by_euler += step.retaken_by_euler ? 1 : 0;
    seconds += step.seconds;
    mass_correction = std::max(mass_correction, std::abs(step.mass_correction));
  }
};

/// How a march to a steady state went.
struct SteadyReport : RunReport {
  double residual = 0;  ///< at the end
  bool steady = false;  ///< whether that is as small as asked, or as rounding allows
  double forces = 0;    ///< the size of the flow's own, which a relative test holds the residual against
};

inline std::ostream& operator<<(std::ostream& out, const RunReport& run) {
  out << (run.interrupted ? "interrupted at t = " : "reached t = ") << run.time << " in " << run.steps
      << " steps, with " << run.nonlinear_iterations << " nonlinear and " << run.linear_iterations
      << " linear iterations, in " << run.seconds << " s";
  if (run.retaken_by_euler > 0) out << "; " << run.retaken_by_euler << " steps were retaken by backward Euler";
  return out;
}

/// A step that could not be solved. The state is as it was before that step, and the stepper can be used again.
class StepFailure : public std::runtime_error {
 public:
  MACFD_SETUP explicit StepFailure(const StepReport& report, std::string_view remark = {})
      : std::runtime_error(detail::message(
            report.dt > 0 ? detail::message("step ", report.step, " to t = ", report.time, " with dt = ", report.dt)
                          : "the steady solve",
            " failed", remark, ": ", static_cast<const SolveReport&>(report))),
        report_(report) {}

  const StepReport& report() const { return report_; }

 private:
  StepReport report_;
};

}  // namespace macfd
