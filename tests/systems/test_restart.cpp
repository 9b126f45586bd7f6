#include <io/files.hpp>
#include <macfd/io.hpp>

#include "systems.hpp"

#include <sstream>

using namespace system_tests;
using Catch::Matchers::ContainsSubstring;
using io_test::Folder;

namespace {

/// A law that does not name its parameter.
struct Tait {
  double stiffness;

  double pressure(double rho) const { return stiffness * (rho * rho - 1); }
  double sound_speed_squared(double rho) const { return 2 * stiffness * rho; }
  double potential(double rho) const { return stiffness * (rho * rho + 1); }
};

/// A flux with a parameter. It inherits the rest, but neither the name nor the momentum flux, from Upwind.
struct Blended : Upwind {
  static constexpr const char* name = "blended";
  double central = 0;

  NamedParameters parameters() const { return {{"central", central}}; }
  auto face_velocity(auto v, auto flux) const {
    return central * central_value(v, flux) + (1 - central) * upwind_value(v, flux);
  }
};

const Grid<1> line({.cells = {12}});

template <class SchemeType, class... Tracers>
State<1> stirred(const SchemeType& scheme, const Tracers&... tracers) {
  return scheme.project([](Point<1>) { return 1.0; }, [](Point<1> x) { return Vector<1>{std::sin(2 * pi * x[0])}; },
                        tracers...);
}

std::uint32_t version_of(const std::filesystem::path& path) {
  return detail::load_bytes<std::uint32_t>(detail::InputFile(path).read(8, 4).data());
}

}  // namespace

TEST_CASE("a system restarts bit for bit, from a Checkpointer's file") {
  const Folder folder;
  const Waves system{Grid<2>(box)};
  SystemState whole = ripple(system);
  SystemState begun = whole;
  Checkpointer checkpointer(folder / "saved", system);
  std::ostringstream log;
  Stepper(system, Newton{}, Bdf2{}).advance(whole, {.steps = 7, .dt = 0.03});
  Stepper(system, Newton{}, Bdf2{}).advance(begun, {.steps = 4, .dt = 0.03}, Progress(log), checkpointer);

  SystemState resumed = load_checkpoint(folder / "saved", system);
  CHECK(resumed.step == 4);
  Stepper(system, Newton{}, Bdf2{}).advance(resumed, {.steps = 3, .dt = 0.03});
  CHECK(distance<2>(resumed, whole) == 0);
  CHECK(resumed.time == whole.time);
  CHECK(version_of(folder / "saved") == 2);
}

TEST_CASE("a checkpoint refuses another system, or the same with other parameters") {
  const Folder folder;
  const Porous<2> system{Grid<2>(box), 2};
  save_checkpoint(folder / "saved", system, hump(system));
  const Porous<2> faster{system.grid(), 3};
  CHECK_THROWS_WITH(load_checkpoint(folder / "saved", faster),
                    ContainsSubstring("system.kappa = '2', but the system has '3'"));
  CHECK_THROWS_WITH(load_checkpoint(folder / "saved", Waves{system.grid()}), ContainsSubstring("unknowns = 'c'"));
  CHECK_THROWS_AS(load_checkpoint(folder / "saved", Scheme<2>(system.grid(), {}, {})), InvalidInput);
  CHECK(distance<2>(Checkpoint(folder / "saved").state(faster), hump(system)) == 0);
}

TEST_CASE("a checkpoint knows a program's own law, even one that names no parameters") {
  const Folder folder;
  const Scheme scheme(line, Tait{2}, Viscosity{});
  save_checkpoint(folder / "saved", scheme, stirred(scheme));
  CHECK(load_checkpoint(folder / "saved", scheme).step == 0);
  CHECK_THROWS_WITH(load_checkpoint(folder / "saved", Scheme(line, Tait{2.001}, Viscosity{})),
                    ContainsSubstring("another pressure law"));

  // The first release kept nothing of such a law, and its files still open.
  detail::save_state(folder / "old", stirred(scheme), parameters_of(scheme), {}, {});
  CHECK(version_of(folder / "old") == 1);
  CHECK(load_checkpoint(folder / "old", scheme).step == 0);
}

TEST_CASE("a checkpoint knows the flux, the inertia and every term") {
  const Folder folder;
  const Scheme<1> paper(line, {}, {});
  const auto refuses = [&](const auto& scheme, const char* words) {
    CHECK_THROWS_WITH(load_checkpoint(folder / "saved", scheme), ContainsSubstring(words));
  };
  save_checkpoint(folder / "saved", paper, stirred(paper));
  CHECK(version_of(folder / "saved") == 1);
  refuses(Scheme(line, Isentropic{}, Viscosity{}, Upwind{}, LumpedInertia{}),
          "inertia = 'paper', but the scheme has 'lumped'");
  refuses(Scheme(line, Isentropic{}, Viscosity{}, Blended{}), "convection = 'upwind'");
  refuses(paper.with(ShockViscosity{}), "term.shock_viscosity = 'none'");

  const Scheme blended(line, Isentropic{}, Viscosity{}, Blended{{}, 0.5});
  save_checkpoint(folder / "saved", blended, stirred(blended));
  refuses(Scheme(line, Isentropic{}, Viscosity{}, Blended{{}, 0.6}), "convection.central = '0.5'");

  save_checkpoint(folder / "saved", paper.with(ShockViscosity{2}), stirred(paper));
  refuses(paper.with(ShockViscosity{1}), "term.shock_viscosity.coefficient = '2'");
  refuses(paper, "term.shock_viscosity = 'a force', but the scheme has 'none'");
}

TEST_CASE("a flux that is derived from another has its own behaviour") {
  const auto run = [](const auto& flux) {
    const Scheme scheme(line, Isentropic{}, Viscosity{}, flux);
    State state = stirred(scheme);
    Stepper(scheme, Newton{}, {.tolerance = 1e-12}).advance(state, {.steps = 2, .dt = 0.05});
    CHECK(std::abs(energy_budget(scheme, state).defect()) < 1e-12);
    return kinetic_energy(state);
  };
  CHECK(run(Blended{{}, 1}) == Approx(run(Centred{})).epsilon(1e-11));
  CHECK(run(Blended{{}, 0}) == Approx(run(Upwind{})).epsilon(1e-11));
  CHECK(run(Centred{}) > 1.01 * run(Upwind{}));
}

TEST_CASE("initial data in cells survive a change of precision") {
  const Folder folder;
  const auto single = make_scheme<float>(line, Isentropic{}, Viscosity{});
  const State<1, float> start =
      single.project([](Point<1>) { return 1.0; }, [](Point<1> x) { return Vector<1>{std::sin(20 * x[0])}; });
  save_checkpoint(folder / "saved", single, start);
  CHECK(max_norm(Checkpoint(folder / "saved").state(line).cell_velocity() - start.cell_velocity()) == 0);
}
