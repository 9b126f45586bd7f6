#include <io/files.hpp>
#include <macfd/heat.hpp>
#include <macfd/io.hpp>
#include <macfd/io/any_scheme.hpp>

using namespace macfd;

namespace {

/// The files of a short run, but for the seconds in its history.
template <class S>
std::vector<std::string> files_of_run(const S& scheme, State<2> state) {
  const io_test::Folder folder;
  Stepper(scheme).advance(state, {.steps = 2, .dt = 0.01}, History(folder / "history.csv", scheme),
                          VtkSeries(folder / "series.pvd", scheme, 0.02), Checkpointer(folder / "checkpoint", scheme));
  const double energy = read_table(folder / "history.csv").column("energy").back();
  return {folder.get("series_0001.vti"), folder.get("checkpoint"), frontend::format_number(energy)};
}

}  // namespace

TEST_CASE("AnyScheme runs and writes as the scheme that it holds") {
  const Grid<2> grid({.cells = {8, 6}, .boundaries = {.y = no_slip}});
  const auto density = [](Point<2> x) { return 1 + x[1]; };
  const Scheme scheme(grid, Isentropic{}, Viscosity{.mu = 0.1}, Centred{}, LumpedInertia{});
  const State<2> state = scheme.project(density, [](Point<2>) { return Vector<2>{1, 0}; });
  CHECK(files_of_run(AnyScheme<2>(scheme), state) == files_of_run(scheme, state));

  const HeatSystem<2> gas = HeatScheme(grid, IdealGas{}, Transport{.mu = 0.1, .conductivity = 0.1});
  const State<2> warm = gas.project({.density = density, .pressure = density});
  CHECK(files_of_run(AnyScheme<2>(gas), warm) == files_of_run(gas, warm));
}
