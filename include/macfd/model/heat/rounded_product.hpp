#pragma once

#include <macfd/model/heat/gas_flow.hpp>
#include <macfd/model/preconditioner/medium.hpp>
#include <macfd/system/step_problem.hpp>

namespace macfd::detail {

/// The Jacobian's product in single precision and in the units of a Medium, for a plain grid without added terms.
template <int Dim, Floating T>
class RoundedHeatProduct {
 public:
  using Basis = Unknowns<Dim, float>;

  /// It borrows both arguments. The setup's surfaces are kept at the problem's time.
  MACFD_SETUP RoundedHeatProduct(const StepProblem<Dim, T>& problem, const HeatSetup<Dim, T>& setup)
      : problem_(problem), setup_(setup), known_(problem.grid()), velocity_(problem.grid()) {}

  void linearise() { current_ = false; }

  /// `energy` is that of the point, `conduction` is k/c_p, and `units` are those of the parts.
  MACFD_OUTLINE void operator()(const Medium<Dim>& medium, const Storage<Dim, float>& energy, double conduction,
                                std::span<const double> units, const Basis& z, Basis& product) {
    if (!std::exchange(current_, true)) take_point(units);
    fill_direction(z, problem_.parts(), problem_.stencil_width());
    std::array<double, Dim + 2> scales{};
    for (int k = 0; k < Dim + 2; ++k) scales[k] = units[k] / problem_.typical_size(k);
    const double undamped = medium.mu * setup_.transport.mu / (setup_.transport.mu + problem_.damping());
    setup_.kernels->rounded_product(
        {.grid = medium.levels[0].grid,
         .coefficients = {medium.coefficients(), setup_.gas.gamma, setup_.gas.gamma * conduction, undamped},
         .kind = problem_.linearisation(),
         .point = outputs_of(view_as<0>(medium.density), view(velocity_), view_as<0>(energy)),
         .known = known_,
         .scales = scales},
        z, product);
    setup_.surfaces.add_product(problem_.point(), {z, units}, {product, problem_.scales()});
  }

 private:
  /// The Medium's velocity will not do: the heat of friction needs its values beyond the walls.
  void take_point(std::span<const double> units) {
    const Fields<Dim, T>& known = *problem_.known();
    part(known_, 0).copy_scaled(part(known, 0), 1 / units[0]);
    for (int i = 0; i < Dim; ++i) {
      part(known_, i + 1).copy_scaled(KnownHeat<Dim, T>(known, false).momentum(i), 1 / (units[0] * units[1]));
      storage(velocity_, i).copy_scaled(part(problem_.point(), i + 1), 1 / units[1]);
    }
  }

  const StepProblem<Dim, T>& problem_;
  const HeatSetup<Dim, T>& setup_;
  Basis known_;
  FaceVector<Dim, float> velocity_;
  bool current_ = false;
};

}  // namespace macfd::detail
