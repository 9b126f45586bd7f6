#pragma once

#include <macfd/operators/reductions.hpp>
#include <macfd/system/posed_step.hpp>
#include <macfd/system/positive.hpp>

// The parts of a step that follow from what the unknowns declare: `positive`, `conserved` and `up_to_constant`.

namespace macfd::detail {

/// Adds to a scalar in cells the constant with which it has the mean of `like`, or without that the mean 0.
template <int Dim, Floating T>
MACFD_OUTLINE void match_mean(const Storage<Dim, T>& values, const Storage<Dim, T>* like = nullptr) {
  const Grid<Dim>& grid = values.grid();
  const auto formula = [](auto q, auto wanted, auto weight) { return outputs_of(by_volume(weight * wanted - q)); };
  const double missing =
      integrals<1>(grid, formula, view_as<0>(values), view_as<0>(like ? *like : values), like ? 1 : 0)[0];
  add_constant(values, missing / grid.volume());
}

template <int Dim, Floating T>
class DeclaredIterates final : public IterateRule<Dim, T> {
 public:
  using Vector = Fields<Dim, T>;

  explicit DeclaredIterates(const PartList& parts) : parts_(parts) {}

  MACFD_OUTLINE void correct(const Vector& x, Vector& correction) override {
    const auto formula = [](auto value, auto change, auto positive) {
      return outputs_of(where_positive(positive, map_packs(AddKeepingPositive{}, value, -change), value - change));
    };
    for (int k = 0; k < x.part_count(); ++k) {
      if (parts_[k].up_to_constant) match_mean(part(correction, k));
      sweep<T>(x.grid(), formula, tuple_of(into(part(correction, k))), view_as<0>(part(x, k)),
               view_as<0>(part(correction, k)), parts_[k].positive ? 1 : 0);
    }
    fill_halos(correction, 0);
  }

  bool is_admissible(const Vector& x) const override { return stays_positive(x, x, 0); }

  /// Whether now + extrapolation · (now − before) is admissible.
  MACFD_OUTLINE bool stays_positive(const Vector& now, const Vector& before, double extrapolation) const {
    const auto formula = [](auto q, auto old_q, auto weight) { return outputs_of(weight * (old_q - q) - q); };
    for (int k = 0; k < now.part_count(); ++k) {
      if (parts_[k].positive &&
          !(sweep<T>(now.grid(), formula, tuple_of(Reduce<Fold::maximum>{}), view_as<0>(part(now, k)),
                     view_as<0>(part(before, k)), extrapolation)[0] < 0))
        return false;
    }
    return true;
  }

 private:
  const PartList& parts_;
};

template <int Dim, Floating T>
class DeclaredTotals final : public ConservedTotals<Dim, T> {
 public:
  using Vector = Fields<Dim, T>;

  MACFD_SETUP DeclaredTotals(const PosedStep<Dim, T>& step, Vector& spare)
      : step_(step), spare_(spare), sums_(step.grid()) {
    for (const Part& declared : step.parts()) {
      require(!declared.conserved || step.stencils().look_back, declared.unknown,
              " is declared conserved, but no equation has a time_derivative");
    }
  }

  void take(const Timeline<Dim, T>& /*old*/) override {
    for (const Part& declared : step_.parts()) {
      require(std::isfinite(step_.dt()) || !declared.conserved, "the steady equations leave the total of ",
              declared.unknown, " open, which is declared conserved: use march_to_steady");
    }
  }

  MACFD_OUTLINE bool conserve(const Vector& x, std::span<double> growth) const override {
    if (!step_.is_admissible(x)) return false;
    for (int k = 0; k < x.part_count(); ++k) {
      if (!step_.parts()[k].conserved) continue;
      const auto [missing, total] = balance_of(x, k);
      require_within_residual(x, k, missing / static_cast<double>(x.grid().cell_count()));
      growth[k] = total > 0 ? missing / total : 0;
    }
    return true;
  }

  /// A system's own flux may pass through a body. So each compartment gets back what the residual, which `conserve` has
  /// left, takes from it.
  MACFD_OUTLINE bool conserve_apart(Vector& x, std::span<double> growth) const override {
    for (int k = 0; k < x.part_count(); ++k) {
      if (!step_.parts()[k].conserved) continue;
      const double weight = -step_.dt() / step_.row_scale(k);
      sums_.integrate([weight, rows = part(spare_, k).origin(), values = part(x, k).origin()](Index cell) {
        return std::array<double, 2>{weight * rows[cell], std::abs(values[cell])};
      });
      sums_.sum_over_processes();
      sums_.lack_in_all(balance_of(x, k)[0] * x.grid().mean_cell_volume());
      growth[k] = 0;
      if (!sums_.make_up(part(x, k)) && step_.parts()[k].positive) return false;
    }
    return true;
  }

 private:
  /// What the total of part k lacks, and that of its magnitude, in units of the mean cell's volume.
  std::array<double, 2> balance_of(const Vector& x, int k) const {
    const Frame<Dim, T> at = step_.frame(x);
    const auto formula = [](auto now, auto old, auto older, auto extrapolation) {
      return outputs_of(by_volume(old + extrapolation * (old - older) - now), by_volume(absolute(now)));
    };
    return sweep<double>(x.grid(), formula, sums_of<2>(), view_as<0>(part(x, k)), view_as<0>(part(at.old, k)),
                         view_as<0>(part(at.older, k)), at.step.extrapolation);
  }

  /// The mean of a conservative equation's rows is the loss of its unknown over Δt, so the residual bounds that loss.
  /// More is a source or a leak, which restoring the total would hide.
  void require_within_residual(const Vector& x, int k, double mean_loss) const {
    const double allowed = step_.largest_mean(step_.residual(x, spare_));
    require(std::abs(mean_loss) / step_.dt() * step_.row_scale(k) <= allowed, step_.parts()[k].unknown,
            " is declared conserved, but its equation changes its mean by ", -mean_loss,
            " in the step to t = ", step_.time());
  }

  const PosedStep<Dim, T>& step_;
  Vector& spare_;
  mutable CompartmentSums<Dim> sums_;
};

}  // namespace macfd::detail
