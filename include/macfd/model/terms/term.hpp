#pragma once

#include <macfd/model/unknowns.hpp>
#include <macfd/system/contribution.hpp>
#include <macfd/system/rough.hpp>

#include <functional>
#include <optional>
#include <string>
#include <vector>

// What Scheme::with adds, as the step, the preconditioner and the energy budget see it.

namespace macfd::detail {

template <int Dim, Floating T>
class FlowTerm : public Contribution<Unknowns<Dim, T>> {
 public:
  using At = Frame<Unknowns<Dim, T>>;

  /// Says that the products that follow are at a new point.
  virtual void linearise() {}

  /// A stress adds `scale` times its two viscosities.
  virtual void add_viscosities(const At& /*at*/, double /*scale*/, const Storage<Dim, float>& /*shear*/,
                               const Storage<Dim, float>& /*second*/) const {}

  /// A stress gives ∫S:∇u.
  virtual std::optional<double> dissipation(const At& /*at*/) const { return std::nullopt; }

  /// A tracer sets its own entry of `growth`, given the density's. `known_density` holds the mass source.
  virtual void conserve(const At& /*at*/, const CellField<Dim, T>& /*known_density*/,
                        std::span<double> /*growth*/) const {}
};

/// The terms are evaluated in this order. The force that holds the momentum needs the sum of all the others.
enum class TermKind { force, stress, conduction, tracer, holding_force };

/// A term without its workspace, as a scheme keeps it.
template <int Dim, Floating T>
struct TermRecipe {
  std::string name;
  TermKind kind;
  NamedParameters parameters;
  std::function<Polymorphic<FlowTerm<Dim, T>>()> make;
};

/// The terms of one problem.
template <int Dim, Floating T>
class FlowTerms {
 public:
  using Vector = Unknowns<Dim, T>;

  MACFD_SETUP FlowTerms(const std::vector<TermRecipe<Dim, T>>& recipes, const Grid<Dim>& grid, const PartList& parts) {
    for (const TermRecipe<Dim, T>& recipe : recipes) terms_.push_back(recipe.make());
    force_count_ = std::ranges::count(recipes, TermKind::force, &TermRecipe<Dim, T>::kind);
    if (terms_.empty()) return;
    for (int k = 0; k < 2; ++k) probes_.emplace_back(grid, parts);
    for (int k = 0; k < probes_[0].part_count(); ++k) {
      write_rough(part(probes_[0], k));
      fill_halo(part(probes_[0], k), parts[k].rule.homogeneous(), halo_width);
    }
  }

  bool empty() const { return terms_.empty(); }
  auto begin() const { return terms_.begin(); }
  auto end() const { return terms_.end(); }

  void move_to(double time) {
    for (auto& term : terms_) term->move_to(time);
  }

  void linearise() {
    for (auto& term : terms_) term->linearise();
  }

  /// The norm of the terms' response to rough changes of these sizes: their round-off over the machine epsilon.
  MACFD_OUTLINE double rough_response(const Frame<Vector>& at, std::span<const double> sizes,
                                      std::span<const double> scales) {
    clear(probes_[1]);
    for (const auto& term : terms_) term->add_product(at, {probes_[0], sizes}, {probes_[1], scales});
    fill_halos(probes_[1], 0);
    return norm(probes_[1]);
  }

  /// The sums over the faces of `dt` times the added forces, with each face by its share of the mean cell's volume.
  MACFD_OUTLINE macfd::Vector<Dim> impulse(const Frame<Vector>& at, double dt) const {
    macfd::Vector<Dim> sums{};
    if (force_count_ == 0) return sums;
    clear(probes_[1]);
    for (Index k = 0; k < force_count_; ++k) terms_[k]->add_residual(at, probes_[1]);
    const auto formula = [](auto rows, auto weight) {
      return per_axis<Dim>([&](auto i) { return by_volume(weight * rows[i]); });
    };
    std::ranges::copy(sweep<double>(at.now.grid(), formula, sinks_of<Dim>([](int) { return Reduce<Fold::sum>{}; }),
                                    view(probes_[1].velocity), -dt),
                      sums.begin());
    return sums;
  }

 private:
  std::vector<Polymorphic<FlowTerm<Dim, T>>> terms_;
  Index force_count_ = 0;       ///< they come first
  std::vector<Vector> probes_;  ///< a rough direction, and room for the response
};

}  // namespace macfd::detail
