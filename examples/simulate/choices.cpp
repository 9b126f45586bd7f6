// All that the options choose among. SIMULATE_PARTS, a name that parts.cpp prints, leaves out what one run has no use
// for.

#include <macfd/linear/dense_direct.hpp>
#include <simulate/gas.hpp>

#if defined(MACFD_HAS_EIGEN) && !defined(SIMULATE_WITHOUT_SPARSE)
#include <macfd/linear/sparse_direct.hpp>
#define SIMULATE_HAS_SPARSE
#endif

#ifdef SIMULATE_PARTS
#include <macfd/instances.hpp>
MACFD_CORE_INSTANCES(extern, SIMULATE_DIM)
#endif

namespace simulate {
namespace {

using namespace macfd;

constexpr bool has([[maybe_unused]] std::string_view part) {
#ifdef SIMULATE_PARTS
  return std::string_view(SIMULATE_PARTS).find(part) != std::string_view::npos;
#else
  return true;
#endif
}

[[noreturn]] void lack() { throw InvalidInput("this program was built for other options; use simulate"); }

/// `make(tag)`, which is only compiled if the program has that part.
template <bool Has, class Result>
Result part(const auto& make, [[maybe_unused]] const auto& tag) {
  if constexpr (Has) return make(tag);
  lack();
}

/// An inflow has its own concentration, 0 unless it was given.
template <int Dim>
Conditions<Dim> tracer_conditions(const Settings& s) {
  const std::string& text = s.surroundings.inflow_tracer;
  const auto on = [&](int axis, int side) -> Condition<Dim> {
    if (axis >= Dim || s.boundary[axis][side] != BoundaryKind::inflow) return {};
    if (text.empty()) return FixedValue{0.0};
    return FixedValue{formula_of<Dim>("--inflow-tracer", text, true)};
  };
  return {{on(0, 0), on(0, 1)}, {on(1, 0), on(1, 1)}, {on(2, 0), on(2, 1)}};
}

template <class S>
S with_terms(S scheme, const Settings& s) {
  constexpr int Dim = S::dim;
  const auto add = [&](const auto& term) { return scheme.with(term); };
  if (s.shock_viscosity > 0) scheme = part<has("shock"), S>(add, ShockViscosity{s.shock_viscosity});
  if (s.coriolis != 0) scheme = part<(has("coriolis") && Dim > 1), S>(add, Coriolis{s.coriolis});
  if (const std::string& text = s.surroundings.porous; !text.empty()) {
    const auto resistance = formula_of<Dim>("--porous", text, false);
    scheme = part<has("porous"), S>(add, PorousDrag<Dim>{[resistance](Point<Dim> x) { return resistance(0, x); }});
  }
  if (s.flow_rate) scheme = part<has("held"), S>(add, HeldMomentum{.x = *s.flow_rate});
  if (s.tracer.empty()) return scheme;
  return part<has("tracer"), S>(add,
                                Tracer<Dim>{.diffusion = s.tracer_diffusion, .conditions = tracer_conditions<Dim>(s)});
}

/// The scheme `make(convection, inertia)` for the policies that were chosen, with its terms.
template <class Result>
Result with_policies(const Settings& s, const auto& make) {
  const auto with_flux = [&](auto convection) {
    const auto with = [&](auto inertia) {
      return with_terms(naming("--alpha", [&] { return make(convection, inertia); }), s);
    };
    return s.lumped ? part<has("lumped"), Result>(with, LumpedInertia{})
                    : part<has("paper"), Result>(with, PaperInertia{});
  };
  if (s.convection == "centred") return part<has("centred"), Result>(with_flux, Centred{});
  if (s.convection == "limited") return part<has("limited"), Result>(with_flux, Limited{});
  return part<has("upwind"), Result>(with_flux, Upwind{});
}

}  // namespace

template <int Dim>
AnyScheme<Dim> make_scheme(const Grid<Dim>& grid, const Settings& s) {
  const auto with_heat = [&](const auto& on) {
    const HeatOptions<Dim> options = gas::heat_options(on, s);
    return with_policies<HeatSystem<Dim>>(s, [&](auto convection, auto inertia) {
      return HeatScheme(on, s.heat->gas, s.heat->transport, convection, inertia, options);
    });
  };
  const auto without = [&](const auto& on) {
    const SchemeOptions<Dim> options{.alpha = s.alpha, .diffusion = s.diffusion, .sources = sources_of<Dim>(s)};
    return with_policies<AnyScheme<Dim>>(
        s, [&](auto convection, auto inertia) { return Scheme(on, s.law, s.viscosity, convection, inertia, options); });
  };
  return s.heat ? part<has("heat"), AnyScheme<Dim>>(with_heat, grid) : part<has("flow"), AnyScheme<Dim>>(without, grid);
}

template <int Dim>
State<Dim> initial_gas([[maybe_unused]] GasFields<Dim> flow, [[maybe_unused]] const Settings& settings) {
  if constexpr (has("heat")) return gas::first_state(std::move(flow), settings);
  lack();
}

template <int Dim>
AnySolver<Dim> chosen_solver(const Settings& settings) {
  using Any = AnySolver<Dim>;
  const auto with = [&]<class Linear>(const Linear&) {
    const auto any = [](const auto& policy) { return Any(policy); };
    if (settings.solver == "picard") return part<has("picard"), Any>(any, Picard<Linear>{});
    if (settings.solver == "anderson") return part<has("anderson"), Any>(any, Anderson<Linear>{});
    return part<has("newton"), Any>(any, Newton<Linear>{});
  };
  if (settings.linear == "multigrid") return part<has("multigrid"), Any>(with, MultigridGmres{});
  if (settings.linear == "dense") return part<has("dense"), Any>(with, DenseDirect{});
#ifdef SIMULATE_HAS_SPARSE
  return with(SparseDirect{});
#else
  throw InvalidInput("this program was built without Eigen; install it and build again");
#endif
}

#define INSTANTIATE(DIM)                                                  \
  template AnyScheme<DIM> make_scheme(const Grid<DIM>&, const Settings&); \
  template State<DIM> initial_gas(GasFields<DIM>, const Settings&);       \
  template AnySolver<DIM> chosen_solver<DIM>(const Settings&);
SIMULATE_EACH_DIM(INSTANTIATE)

}  // namespace simulate
