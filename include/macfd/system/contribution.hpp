#pragma once

#include <macfd/core/polymorphic.hpp>
#include <macfd/system/inputs.hpp>
#include <macfd/system/sweeps.hpp>

#include <optional>
#include <vector>

// A residual is a sum of contributions, each with a sweep of its own. So a term can be added at run time, and the time
// to compile grows with the number of terms, not with that of their combinations.

namespace macfd::detail {

/// Where equations are evaluated. All three levels have their halos filled.
template <int Dim, Floating T>
struct Frame {
  StepNumbers step;
  const Fields<Dim, T>& now;
  const Fields<Dim, T>& old;
  const Fields<Dim, T>& older;
};

template <int Dim, Floating T>
class Contribution {
 public:
  using At = Frame<Dim, T>;

  virtual ~Contribution() = default;

  virtual void add_stencils(Stencils& stencils) const = 0;

  /// Samples what is given as a function of time.
  virtual void move_to(double time) = 0;
  virtual bool has_data_in_time() const { return false; }

  /// Says that the products that follow are at a new point.
  virtual void linearise() {}

  virtual void add_residual(const At& at, const Scaled<Dim, T>& out) const = 0;

  /// Adds the derivative in the direction v, whose halos are filled.
  virtual void add_product(const At& at, const Scaled<Dim, T>& v, const Scaled<Dim, T>& out) const = 0;

  /// A stress adds `scale` times its two viscosities.
  virtual void add_viscosities(const At& /*at*/, double /*scale*/, const Storage<Dim, float>& /*shear*/,
                               const Storage<Dim, float>& /*second*/) const {}

  /// A stress gives ∫S:∇u.
  virtual std::optional<double> dissipation(const At& /*at*/) const { return std::nullopt; }

  /// A tracer sets its own entry of `growth`, given the density's. `known` holds the mass source.
  virtual void conserve(const At& /*at*/, const Fields<Dim, T>& /*known*/, std::span<double> /*growth*/) const {}

 protected:
  Contribution() = default;
  Contribution(const Contribution&) = default;
  Contribution& operator=(const Contribution&) = default;
};

template <class Columns, Floating T, class Inputs>
struct BlockArguments;

/// The symbols that a Block calls its formula with for the residual.
template <class Columns, Floating T, class... Xs>
struct BlockArguments<Columns, T, std::tuple<Xs...>> {
  using Views = ViewsOf<Columns, T>;
  using Type = decltype(formula_arguments<Columns, Views, Constant, Views, InputLeaf<Columns::dim, T, Xs>...>());
};

/// The contribution of a formula, which takes unknowns of the shape `Columns` and then its inputs, to rows of the shape
/// `Rows`.
template <Floating T, class Columns, class Rows, class Formula, class Inputs>
class Block;

template <Floating T, class Columns, class Rows, class Formula, class... Xs>
class Block<T, Columns, Rows, Formula, std::tuple<Xs...>> : public Contribution<Columns::dim, T> {
 public:
  static constexpr int dim = Columns::dim;

  MACFD_SETUP Block(const Grid<dim>& grid, const Formula& formula, const std::tuple<Xs...>& inputs,
                    const PartNumbers<Columns>& columns, const PartNumbers<Rows>& rows)
      : formula_(formula),
        inputs_(std::apply(
            [&](const Xs&... x) {
              return std::tuple<Sampled<dim, T, Xs>...>({grid, x}...);
            },
            inputs)),
        columns_(columns),
        rows_(rows) {}

  MACFD_SETUP void add_stencils(Stencils& stencils) const override {
    using Arguments = typename BlockArguments<Columns, T, std::tuple<Xs...>>::Type;
    stencils.add(std::type_identity<RowsOf<Formula, Arguments>>{}, rows_, columns_);
  }

  MACFD_OUTLINE void move_to(double time) override {
    std::apply([&](auto&... input) { (input.move_to(time), ...); }, inputs_);
  }

  bool has_data_in_time() const override { return (... || (ScalarInput<Xs, dim> || VectorInput<Xs, dim>)); }

  MACFD_OUTLINE void add_residual(const Frame<dim, T>& at, const Scaled<dim, T>& out) const override {
    add(at, absent, out);
  }

  MACFD_OUTLINE void add_product(const Frame<dim, T>& at, const Scaled<dim, T>& v,
                                 const Scaled<dim, T>& out) const override {
    add(at, leaves_of<Columns>(v, columns_), out);
  }

 protected:
  /// Sweeps any formula of the same unknowns and inputs.
  template <class F, class Sinks, class Scales, class Direction = Constant>
  auto run(const F& formula, const Frame<dim, T>& at, const Sinks& sinks, const Scales& scales,
           const Direction& direction = absent) const {
    using Views = ViewsOf<Columns, T>;
    const Levels<Views, Direction, Views> levels{views_of<Columns>(at.now, columns_), direction,
                                                 views_of<Columns>(at.old, columns_),
                                                 views_of<Columns>(at.older, columns_)};
    const auto with = [&](const auto&... input) {
      return sweep_equations<Columns, T>(at.now.grid(), formula, sinks, scales, at.step, levels, input.leaf()...);
    };
    return std::apply(with, inputs_);
  }

  template <std::size_t N>
  const auto& input() const {
    return std::get<N>(inputs_);
  }

  const Formula& formula() const { return formula_; }
  const PartNumbers<Rows>& rows() const { return rows_; }

 private:
  template <class Direction>
  void add(const Frame<dim, T>& at, const Direction& direction, const Scaled<dim, T>& out) const {
    const auto sinks = sinks_for_parts<Rows>(rows_, [&]<class L>(L, int k) { return out.template adder<L::axes>(k); });
    run(formula_, at, sinks, factors_of<Rows>(out, rows_), direction);
  }

  Formula formula_;
  std::tuple<Sampled<dim, T, Xs>...> inputs_;
  PartNumbers<Columns> columns_;
  PartNumbers<Rows> rows_;
};

}  // namespace macfd::detail
