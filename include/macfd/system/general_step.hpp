#pragma once

#include <macfd/system/discretisation.hpp>
#include <macfd/system/positive.hpp>
#include <macfd/system/rough.hpp>
#include <macfd/system/sizes.hpp>
#include <macfd/system/state.hpp>

#include <functional>
#include <limits>
#include <numeric>

namespace macfd::detail {

/// The steps of a system that brings nothing but its equations. What a solver needs beyond those is measured.
template <int Dim, Floating T>
class GeneralStep final : public Discretisation<FieldSet<Dim, T>> {
 public:
  using Vector = FieldSet<Dim, T>;
  using StateType = SystemState<Dim, T>;

  template <class S>
  MACFD_SETUP explicit GeneralStep(const S& system)
      : GeneralStep(system.grid(), parts_of(system), block_of(system), rate_of(system)) {}

  MACFD_OUTLINE bool pose(const StateType& state) override {
    for (int k = 0; k < this->part_count(); ++k) {
      const Part& declared = this->parts[k];
      if (state.past.levels == 0) require_values(state.part_name(k), part(state, k), declared.positive);
      require(this->step.rate > 0 || !declared.conserved, "the steady equations leave the total of ", declared.unknown,
              " open, which is declared conserved: use march_to_steady");
    }
    this->keep_levels(state, state.time, state.past);
    equations_->move_to(this->time);
    take_sizes(state);
    return this->step.extrapolation == 0 || stays_positive(state);
  }

  MACFD_OUTLINE double residual(const Vector& x, Vector& r) const override {
    write_residual(x, r, this->row_scales);
    return norm(r);
  }

  MACFD_OUTLINE double round_off() const override { return rounding(true); }

  MACFD_OUTLINE void multiply(const Scaled<Vector>& v, const Scaled<Vector>& product) const override {
    product.clear();
    equations_->add_product(this->frame(*this->point), v, product);
  }

  MACFD_OUTLINE void correct(const Vector& x, Vector& correction) override {
    for (int k = 0; k < this->part_count(); ++k) {
      const auto formula = [](auto value, auto change, auto positive) {
        return outputs_of(where_positive(positive, map_packs(AddKeepingPositive{}, value, -change), value - change));
      };
      sweep<T>(this->grid, formula, tuple_of(into(part(correction, k))), view_as<0>(part(x, k)),
               view_as<0>(part(correction, k)), this->parts[k].positive ? 1 : 0);
    }
    fill_halos(correction, 0);
    measure(correction, sizes_.values);
  }

  MACFD_OUTLINE void backtrack(const Vector& x, Vector& trial) override {
    combine(trial, 0.5, 0.5, x);
    measure(trial, sizes_.values);
  }

  MACFD_OUTLINE bool is_admissible(const Vector& x) const override {
    return is_positive([&](int k) { return least(part(x, k), part(x, k), 0); });
  }

  MACFD_OUTLINE bool conserve(const Vector& x, std::span<double> growth) const override {
    if (!is_admissible(x)) return false;
    const Frame<Vector> at = this->frame(x);
    for (int k = 0; k < this->part_count(); ++k) {
      growth[k] = 0;
      if (!this->parts[k].conserved) continue;
      const auto formula = [](auto now, auto old, auto older, auto extrapolation) {
        return outputs_of(by_volume(old + extrapolation * (old - older) - now), by_volume(absolute(now)));
      };
      const auto [missing, total] =
          sweep<double>(this->grid, formula, tuple_of(Reduce<Fold::sum>{}, Reduce<Fold::sum>{}), view_as<0>(part(x, k)),
                        view_as<0>(part(at.old, k)), view_as<0>(part(at.older, k)), at.step.extrapolation);
      require_within_residual(x, k, missing / static_cast<double>(this->grid.cell_count()));
      growth[k] = total > 0 ? missing / total : 0;
    }
    return true;
  }

  /// The terms are measured for rough fields. For the smoothest they are smaller by up to the square of the cells along
  /// an axis, and the equation that is furthest from balance by that measure counts.
  MACFD_OUTLINE Unsteadiness steady_residual(const StateType& state, Vector& spare) override {
    write_residual(state, spare, {});
    const double size = norm(spare);
    const double floor = rounding(false);
    const double rate = std::exchange(this->step.rate, 0);
    take_sizes(state);
    this->step.rate = rate;
    const double smoothing = std::pow(static_cast<double>(std::ranges::max(this->grid.cells())), 2);
    double imbalance = 0;
    for (std::size_t k = 0; k < column_.size(); ++k) {
      if (sizes_.residuals[k] > 0)
        imbalance = std::max(imbalance, sizes_.residuals[k] * smoothing / sizes_.present_terms(k));
    }
    return {size, floor, imbalance > 0 ? size / imbalance : 0};
  }

  bool has_crossing_rate() const override { return static_cast<bool>(rate_); }

  double crossing_rate(const StateType& state) const override {
    require(has_crossing_rate(), "this system has no crossing_rate(state) to choose a step by, so give dt");
    return rate_(state);
  }

 private:
  using Rate = std::function<double(const StateType&)>;

  MACFD_SETUP GeneralStep(const Grid<Dim>& on, const PartList& list, Polymorphic<Contribution<Vector>> equations,
                          Rate rate)
      : Discretisation<Vector>(on, list),
        equations_(std::move(equations)),
        rate_(std::move(rate)),
        sizes_(list.back().number + 1),
        column_(sizes_.values.size()),
        rough_(on),
        direction_(on, list),
        response_(on, list) {
    equations_->add_stencils(this->stencils);
    this->take_stencils();
    for (const Part& declared : list) {
      sizes_.declared[declared.number] = declared.scale;
      require(!declared.conserved || this->stencils.look_back, declared.unknown,
              " is declared conserved, but no equation has a time_derivative");
    }
    write_rough(storage(rough_));
  }

  template <class S>
  static Polymorphic<Contribution<Vector>> block_of(const S& system) {
    using Columns = ShapeOf<S>;
    using Type = Block<Contribution<Vector>, Columns, Columns, EquationsOf<S>, InputsOf<S>>;
    return Polymorphic<Contribution<Vector>>(std::in_place_type<Type>, system.grid(), EquationsOf<S>{system},
                                             declared_inputs(system), parts_from<Columns>(0), parts_from<Columns>(0));
  }

  template <class S>
  static Rate rate_of([[maybe_unused]] const S& system) {
    constexpr bool callable = requires(const StateType& state) { double{system.crossing_rate(state)}; };
    static_assert(callable || !names_crossing_rate<S>,
                  "macfd: declare it as `double crossing_rate(const SystemState<Dim, T>&) const`");
    if constexpr (callable) {
      return [system](const StateType& state) -> double { return system.crossing_rate(state); };
    } else {
      return {};
    }
  }

  void write_residual(const Vector& x, Vector& r, std::span<const double> scales) const {
    this->fill(x, this->time);
    clear(r);
    equations_->add_residual(this->frame(x), {r, scales});
    fill_halos(r, 0);
  }

  /// The root mean square of each unknown, over all its components.
  void measure(const Vector& x, std::vector<double>& out) const {
    std::ranges::fill(out, 0.0);
    for (int k = 0; k < this->part_count(); ++k) {
      double& size = out[this->parts[k].number];
      size = std::hypot(size, root_mean_square(part(x, k)));
    }
  }

  void take_sizes(const Vector& state) {
    write_residual(state, response_, {});
    measure(response_, sizes_.residuals);
    measure(state, sizes_.values);
    for (std::size_t unknown = 0; unknown < column_.size(); ++unknown) {
      clear(direction_);
      for (int k = 0; k < this->part_count(); ++k) {
        if (std::cmp_equal(this->parts[k].number, unknown)) part(direction_, k).copy_values(storage(rough_));
      }
      this->fill_direction(direction_);
      clear(response_);
      equations_->add_product(this->frame(state), direction_, response_);
      fill_halos(response_, 0);
      measure(response_, column_);
      for (std::size_t row = 0; row < column_.size(); ++row) sizes_.slope(row, unknown) = column_[row];
    }
    sizes_.settle();
    for (int k = 0; k < this->part_count(); ++k) {
      this->sizes[k] = sizes_.typical[this->parts[k].number];
      this->row_scales[k] = sizes_.row_scale(this->parts[k].number);
    }
  }

  double rounding(bool scaled) const {
    double size = 0;
    for (std::size_t k = 0; k < column_.size(); ++k)
      size = std::hypot(size, sizes_.present_terms(k) * (scaled ? sizes_.row_scale(k) : 1));
    return std::numeric_limits<T>::epsilon() * size;
  }

  /// The least value of now + extrapolation · (now − before).
  double least(const Storage<Dim, T>& now, const Storage<Dim, T>& before, double extrapolation) const {
    const auto formula = [](auto q, auto old_q, auto weight) { return outputs_of(weight * (old_q - q) - q); };
    return -sweep<T>(this->grid, formula, tuple_of(Reduce<Fold::maximum>{}), view_as<0>(now), view_as<0>(before),
                     extrapolation)[0];
  }

  bool is_positive(const auto& least_of_part) const {
    for (int k = 0; k < this->part_count(); ++k) {
      if (this->parts[k].positive && !(least_of_part(k) > 0)) return false;
    }
    return true;
  }

  bool stays_positive(const StateType& state) const {
    return is_positive(
        [&](int k) { return least(part(state, k), part(state.past.previous, k), this->step.extrapolation); });
  }

  /// The mean of a conservative equation's rows is the loss of its unknown over Δt, so the residual bounds that loss.
  /// More is a source or a leak, which restoring the total would hide.
  void require_within_residual(const Vector& x, int k, double mean_loss) const {
    const double allowed = this->largest_mean(residual(x, response_));
    require(std::abs(mean_loss) * this->step.rate * this->row_scales[k] <= allowed, this->parts[k].unknown,
            " is declared conserved, but its equation changes its mean by ", -mean_loss,
            " in the step to t = ", this->time);
  }

  Polymorphic<Contribution<Vector>> equations_;
  Rate rate_;
  TermSizes sizes_;
  std::vector<double> column_;
  CellField<Dim, T> rough_;
  Vector direction_;
  mutable Vector response_;
};

}  // namespace macfd::detail
