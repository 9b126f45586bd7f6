#pragma once

#include <macfd/system/posed_step.hpp>
#include <macfd/system/rough.hpp>

namespace macfd::detail {

/// How large a system's unknowns and the terms of its equations are. Each list has one entry an unknown.
struct TermSizes {
  explicit TermSizes(std::size_t unknowns)
      : declared(unknowns), values(unknowns), residuals(unknowns), typical(unknowns), slopes(unknowns, values) {}

  /// Sets `typical`. An unknown that is zero so far takes the size that its residual or the other unknowns give it.
  void settle() {
    const std::size_t count = values.size();
    const auto over_own_slope = [&](std::size_t k, double term) { return slopes[k][k] > 0 ? term / slopes[k][k] : 0; };
    for (std::size_t k = 0; k < count; ++k)
      typical[k] = declared[k] > 0 ? declared[k] : std::max(values[k], over_own_slope(k, residuals[k]));
    for (std::size_t k = 0; k < count * count; ++k) {
      if (typical[k % count] == 0) typical[k % count] = over_own_slope(k % count, terms(k % count, typical));
    }
    std::ranges::replace(typical, 0.0, 1.0);
  }

  double row_scale(std::size_t equation) const {
    const double size = std::max(terms(equation, typical), residuals[equation]);
    return size == 0 ? 1 : 1 / size;
  }

  /// The size of an equation's terms at the present `values`; rounding errors are in proportion to it.
  double present_terms(std::size_t equation) const {
    return std::max(terms(equation, values), terms(equation, declared));
  }

  double terms(std::size_t equation, const std::vector<double>& sizes) const {
    double sum = 0;
    for (std::size_t k = 0; k < sizes.size(); ++k) sum += slopes[k][equation] * sizes[k];
    return sum;
  }

  std::vector<double> declared;   ///< the scales that the system gives, or 0
  std::vector<double> values;     ///< the root mean squares of the unknowns
  std::vector<double> residuals;  ///< those of the equations at the old state
  std::vector<double> typical;
  std::vector<std::vector<double>> slopes;  ///< those of their response to a rough change of size 1 in each unknown
};

/// Finds the scales from how strongly each equation responds to each unknown, in whatever units they are written.
template <int Dim, Floating T>
class MeasuredScales final : public StepScales<Dim, T> {
 public:
  using Vector = Fields<Dim, T>;

  MACFD_SETUP MeasuredScales(const PosedStep<Dim, T>& step, const Contribution<Dim, T>& equations, TermSizes& sizes,
                             Vector& response)
      : step_(step),
        equations_(equations),
        sizes_(sizes),
        rough_(step.grid(), {}),
        direction_(step.grid(), step.parts()),
        response_(response) {
    for (const Part& declared : step.parts()) sizes_.declared[declared.number] = declared.scale;
    write_rough(rough_);
  }

  MACFD_OUTLINE void take(const Vector& old, std::span<double> sizes, std::span<double> row_scales) override {
    measure_terms(step_.frame(old));
    for (int k = 0; k < step_.part_count(); ++k) {
      sizes[k] = sizes_.typical[step_.parts()[k].number];
      row_scales[k] = sizes_.row_scale(step_.parts()[k].number);
    }
  }

  void follow(const Vector& x) override { measure(x, sizes_.values); }
  double round_off() const override { return rounding(true); }

  /// The terms are measured for rough fields. For the smoothest they are smaller by up to the square of the cells along
  /// an axis, and the equation that is furthest from balance by that measure counts.
  MACFD_OUTLINE Unsteadiness unsteadiness(const Vector& old, Vector& spare) override {
    const double size = step_.write_residual(old, spare, {});
    const double floor = rounding(false);
    Frame<Dim, T> steady = step_.frame(old);
    steady.step.rate = 0;
    measure_terms(steady);
    const double smoothing = std::pow(static_cast<double>(std::ranges::max(step_.grid().cells())), 2);
    double imbalance = 0;
    for (std::size_t k = 0; k < sizes_.values.size(); ++k) {
      if (sizes_.residuals[k] > 0)
        imbalance = std::max(imbalance, sizes_.residuals[k] * smoothing / sizes_.present_terms(k));
    }
    return {size, floor, imbalance > 0 ? size / imbalance : 0};
  }

 private:
  /// The root mean square of each unknown, over all its components.
  MACFD_OUTLINE void measure(const Vector& x, std::vector<double>& out) const {
    std::ranges::fill(out, 0.0);
    for (int k = 0; k < step_.part_count(); ++k) {
      double& size = out[step_.parts()[k].number];
      size = std::hypot(size, root_mean_square(part(x, k)));
    }
  }

  MACFD_OUTLINE void measure_terms(const Frame<Dim, T>& at) {
    step_.fill(at.now, step_.time());
    clear(response_);
    equations_.add_residual(at, response_);
    fill_halos(response_, 0);
    measure(response_, sizes_.residuals);
    measure(at.now, sizes_.values);
    for (std::size_t unknown = 0; unknown < sizes_.values.size(); ++unknown) {
      clear(direction_);
      for (int k = 0; k < step_.part_count(); ++k) {
        if (std::cmp_equal(step_.parts()[k].number, unknown)) part(direction_, k).copy_values(rough_);
      }
      fill_direction(direction_, step_.parts(), step_.stencil_width());
      clear(response_);
      equations_.add_product(at, direction_, response_);
      fill_halos(response_, 0);
      measure(response_, sizes_.slopes[unknown]);
    }
    sizes_.settle();
  }

  double rounding(bool scaled) const {
    double size = 0;
    for (std::size_t k = 0; k < sizes_.values.size(); ++k)
      size = std::hypot(size, sizes_.present_terms(k) * (scaled ? sizes_.row_scale(k) : 1));
    return std::numeric_limits<T>::epsilon() * size;
  }

  const PosedStep<Dim, T>& step_;
  const Contribution<Dim, T>& equations_;
  TermSizes& sizes_;
  Storage<Dim, T> rough_;
  FieldSet<Dim, T> direction_;
  Vector& response_;
};

}  // namespace macfd::detail
