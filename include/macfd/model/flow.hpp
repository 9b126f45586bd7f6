#pragma once

#include <macfd/model/kernels.hpp>
#include <macfd/model/open_sides.hpp>
#include <macfd/system/rough.hpp>

namespace macfd::detail {

/// The sizes of things in a flow: root mean squares, unless they say otherwise.
struct Magnitudes {
  double density = 0;
  double largest_density = 0;
  double speed = 0;
  double momentum = 0;
  double energy = 0;  ///< internal; with heat only, as the next two
  double largest_energy = 0;
  double temperature = 0;
};

/// The equations of a flow, with or without heat, and the workspace that they share with the parts of its step.
template <int Dim, Floating T>
class Flow : public StepEquations<Dim, T> {
  std::shared_ptr<const FlowSetup<Dim, T>> owner_;

 public:
  using Step = PosedStep<Dim, T>;
  using Vector = Fields<Dim, T>;

  MACFD_SETUP ~Flow() override = default;

  MACFD_OUTLINE bool pose(const Step& step, const Timeline<Dim, T>& state) final {
    const Level<Dim, T> current(state, 0, &setup.parts);
    const bool positive =
        take_known(step, current, step.extrapolation() == 0 ? current : Level<Dim, T>(state, 1, &setup.parts));
    outflows.pose(state.fields(), state.past, {step.dt(), step.extrapolation()}, step.time());
    return positive;
  }

  /// Sets up the backward Euler step that led to `state`. Before the first, it is one in which nothing has changed.
  MACFD_OUTLINE void pose_last(Step& step, const Timeline<Dim, T>& state) {
    constexpr double endless = 1e18;  // so that it does not count how ū⁰ differs from the faces' mean
    const bool stepped = state.past.levels > 0;
    const Level<Dim, T> before(state, stepped ? 1 : 0, &setup.parts);
    step.move_to({.dt = stepped ? state.last_dt() : endless}, state.time, before.fields, state.time - state.last_dt(),
                 state.past);
    take_known(step, before, before);
    outflows.pose(before.fields, state.past, {}, state.time);
  }

  const Vector* known() const final { return &old.fields(); }
  bool adds_at_sides() const final { return outflows.is_active(); }
  bool has_data_in_time() const override { return old.has_sources(); }
  void linearise() final { spare_has_slope = false; }

  /// The rows on inflows and in bodies are left as they are, and the norm holds only without those.
  MACFD_OUTLINE std::optional<double> write_residual(const Step& step, const Vector& x,
                                                     const Scaled<Dim, T>& out) const final {
    out.clear(setup.first_tracer());
    const std::optional<double> size = write_rows(step, x, out);
    outflows.add_residual(x, out);
    if (!setup.lumped && setup.grid.has_open_sides())
      together(setup.grid.partition(), [&] { add_inflow_centres(x, setup.parts, step.time(), out); });
    return size;
  }

  MACFD_OUTLINE void write_product(const Step& step, const Scaled<Dim, T>& v, const Scaled<Dim, T>& out) const final {
    out.clear(setup.first_tracer());
    write_derivative(step, v, out);
    outflows.add_product(step.point(), v, out);
  }

  MACFD_OUTLINE void settle(const Step& /*step*/, Timeline<Dim, T>& state) const final {
    for (int i = 0; i < Dim; ++i) state.past.walls[i] = setup.parts[i + 1].rule;
    lend_walls(state);
    outflows.settle(state);
  }

  PosedFlow<Dim, T> posed(const Step& step) const {
    return {setup.coefficients.damped(step.damping()), {.rate = 1 / step.dt(), .kind = step.linearisation()}, old};
  }

  /// Sets `now`.
  MACFD_OUTLINE virtual void measure(const Vector& x) {
    const auto sinks = tuple_of(Reduce<Fold::maximum>{}, Reduce<Fold::sum>{}, Reduce<Fold::sum>{}, Reduce<Fold::sum>{});
    const auto formula = [](auto rho, auto u) { return magnitude_terms(rho, u); };
    record(sweep<double>(setup.grid, formula, sinks, density_of(x), velocity_of(x)));
  }

  /// For a sweep that measures on its way: what it folds, and what it does with the folds.
  static constexpr auto magnitude_terms(const auto& rho, const auto& u) {
    const auto speed_squared = sum_over_axes<Dim>([&]<int I>(Axis<I> i) { return square(lower_face<I>(u[i])); });
    return components(rho, square(rho), speed_squared, square(rho) * speed_squared);
  }
  void record(std::span<const double, 4> totals) {
    now.largest_density = totals[0];
    now.density = norm_from(totals.subspan(1, 1), setup.grid);
    now.speed = norm_from(totals.subspan(2, 1), setup.grid);
    now.momentum = norm_from(totals.subspan(3, 1), setup.grid);
  }

  double sound_speed() const { return std::sqrt(setup.law.speed_squared(now.density, now.energy)); }
  double longest_side() const { return std::ranges::max(setup.grid.length()); }

  const FlowSetup<Dim, T>& setup;
  Known<Dim, T> old;
  OutflowPressure<Dim, T> outflows;
  Magnitudes now;                        ///< of the old state or the last iterate
  double terms_size = 0;                 ///< the added terms' round-off, over the machine epsilon
  std::vector<FieldSet<Dim, T>> probes;  ///< with added terms: a rough direction, and room for rows
  CellField<Dim, T> spare;
  mutable bool spare_has_slope = false;  ///< whether it holds ∂p/∂ρ at the point of the linearisation

 protected:
  /// `known_parts` are those of Known.
  MACFD_SETUP Flow(std::shared_ptr<const FlowSetup<Dim, T>> of, const PartList& known_parts)
      : owner_(std::move(of)),
        setup(*owner_),
        old(setup.grid, known_parts, setup.sources),
        outflows(setup),
        spare(setup.grid) {
    if (setup.terms.empty()) return;
    for (int k = 0; k < 2; ++k) probes.emplace_back(setup.grid, setup.parts);
    for (int k = 0; k < probes[0].part_count(); ++k) write_rough(part(probes[0], k));
    fill_direction(probes[0], setup.parts, halo_width);
  }
  MACFD_SETUP Flow(const Flow&) = default;

  /// Takes the old levels and the sources. Returns whether a positive solution is known to exist.
  virtual bool take_known(const Step& step, const Level<Dim, T>& current, const Level<Dim, T>& before) = 0;

  /// The end of that, where the least extrapolated density is `least`.
  bool add_sources(const Step& step, double least) {
    const bool has_tracers = step.part_count() > setup.first_tracer();
    return old.add_sources(step.dt(), step.time()).value_or(least) > 0 && (least > 0 || !has_tracers);
  }

  virtual std::optional<double> write_rows(const Step& step, const Vector& x, const Scaled<Dim, T>& out) const = 0;
  virtual void write_derivative(const Step& step, const Scaled<Dim, T>& v, const Scaled<Dim, T>& out) const = 0;
};

}  // namespace macfd::detail
