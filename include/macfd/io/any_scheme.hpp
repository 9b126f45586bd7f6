#pragma once

#include <macfd/io/history.hpp>
#include <macfd/io/run_settings.hpp>
#include <macfd/io/vtk.hpp>

namespace macfd {

/// Any Scheme or HeatScheme, for a program that chooses one at run time. It serves wherever they do, but for `with`,
/// `project` and the budgets, and so all that uses it is compiled once.
template <int Dim, Floating T = double>
class AnyScheme : public detail::FlowModel<Dim, T> {
 public:
  using OwnEquations = std::nullptr_t;

  template <FlowScheme<Dim, T> S>
  requires(!std::same_as<S, AnyScheme>) MACFD_SETUP AnyScheme(const S& scheme)
      : detail::FlowModel<Dim, T>(scheme), held_(std::make_shared<const Held<S>>(scheme)), alpha_(scheme.alpha()) {}

  /// Those that every flow has.
  static auto unknowns() { return Scheme<Dim, T>::unknowns(); }

  /// As those of Scheme.
  std::optional<double> alpha() const { return alpha_; }
  std::vector<std::string> warnings(const State<Dim, T>& state) const { return held_->warnings(state); }
  detail::FlowPreconditioner<Dim> preconditioner(const StepProblem<Dim, T>& problem) const {
    return held_->preconditioner(problem);
  }

  /// For the library's own use.
  std::unique_ptr<detail::Flow<Dim, T>> step_equations() const { return held_->step_equations(); }
  RunSettings fluid_parameters() const { return held_->fluid_parameters(); }
  friend std::shared_ptr<detail::Auditor<Dim, T>> auditor_of(const AnyScheme& any) { return any.held_->auditor(); }
  friend void write_vti(const std::filesystem::path& path, const AnyScheme& any, const State<Dim, T>& state) {
    any.held_->write(path, state);
  }

 private:
  struct Interface {
    virtual ~Interface() = default;
    virtual std::vector<std::string> warnings(const State<Dim, T>& state) const = 0;
    virtual detail::FlowPreconditioner<Dim> preconditioner(const StepProblem<Dim, T>& problem) const = 0;
    virtual std::unique_ptr<detail::Flow<Dim, T>> step_equations() const = 0;
    virtual RunSettings fluid_parameters() const = 0;
    virtual std::shared_ptr<detail::Auditor<Dim, T>> auditor() const = 0;
    virtual void write(const std::filesystem::path& path, const State<Dim, T>& state) const = 0;
  };

  template <class S>
  struct Held final : Interface {
    S scheme;

    explicit Held(const S& of) : scheme(of) {}
    std::vector<std::string> warnings(const State<Dim, T>& state) const override { return scheme.warnings(state); }
    detail::FlowPreconditioner<Dim> preconditioner(const StepProblem<Dim, T>& problem) const override {
      return scheme.preconditioner(problem);
    }
    std::unique_ptr<detail::Flow<Dim, T>> step_equations() const override { return scheme.step_equations(); }
    RunSettings fluid_parameters() const override { return detail::parameters_of_fluid(scheme); }
    std::shared_ptr<detail::Auditor<Dim, T>> auditor() const override { return auditor_of(scheme); }
    void write(const std::filesystem::path& path, const State<Dim, T>& state) const override {
      write_vti(path, scheme, state);
    }
  };

  std::shared_ptr<const Interface> held_;
  std::optional<double> alpha_;
};

}  // namespace macfd
