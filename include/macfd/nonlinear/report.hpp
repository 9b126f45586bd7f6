#pragma once

#include <algorithm>
#include <array>
#include <ostream>
#include <span>
#include <string_view>

namespace macfd {

/// Why a nonlinear solve stopped. The first two are success.
enum class StopReason {
  converged,         ///< the residual reached the target
  round_off,         ///< it reached the floor that rounding sets, above the target
  stalled,           ///< it stopped falling
  budget_exhausted,  ///< the iterations ran out
  not_finite,        ///< it became NaN or infinite
  not_positive,      ///< the density or the temperature is not positive, or a sink takes more than there is
  guarantee_broken,  ///< the result has too much energy, or has lost more mass than its residual explains
};

constexpr std::string_view to_string(StopReason reason) {
  constexpr std::array<std::string_view, 7> names{"converged",
                                                  "converged to round-off",
                                                  "the residual stalled",
                                                  "the iteration budget is exhausted",
                                                  "the residual is not finite",
                                                  "the density cannot stay positive (or, with heat, the temperature)",
                                                  "the result breaks the balance of mass or of energy"};
  return names[static_cast<std::size_t>(reason)];
}

/// The norms of a solve's residuals, in order. It never allocates: beyond `capacity` it keeps the first and the latest.
class ResidualHistory {
 public:
  static constexpr std::size_t capacity = 64;

  void push_back(double norm) {
    if (size_ == capacity) {
      std::shift_left(norms_.begin() + 1, norms_.end(), 1);
      --size_;
    }
    norms_[size_++] = norm;
  }

  std::span<const double> norms() const { return {norms_.data(), size_}; }

 private:
  std::array<double, capacity> norms_{};
  std::size_t size_ = 0;
};

/// How a nonlinear solve went.
struct SolveReport {
  StopReason reason = StopReason::stalled;
  int nonlinear_iterations = 0;
  int linear_iterations = 0;  ///< applications of the preconditioner
  ResidualHistory residuals{};
  bool singular = false;  ///< whether it stalled at a Jacobian that a direct solver found singular

  bool succeeded() const { return reason == StopReason::converged || reason == StopReason::round_off; }
};

inline std::ostream& operator<<(std::ostream& out, const SolveReport& report) {
  const bool singular = report.singular && report.reason == StopReason::stalled;
  out << (singular ? "the Jacobian is singular (is an unknown fixed only up_to_constant?)" : to_string(report.reason))
      << " after " << report.nonlinear_iterations << " nonlinear and " << report.linear_iterations
      << " linear iterations; residuals";
  const std::streamsize precision = out.precision(3);
  for (const double norm : report.residuals.norms()) out << ' ' << norm;
  out.precision(precision);
  return out;
}

}  // namespace macfd
