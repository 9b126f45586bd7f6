#include <macfd/io/checkpoint.hpp>
#include <macfd/scheme.hpp>

#include "damage.hpp"

using namespace macfd;

namespace {

Scheme<2> duct(const Indices<2>& cells) {
  const Grid<2> grid({.cells = cells, .boundaries = {.y = {slip, sliding_wall<2>({1, 0})}}});
  return {grid, Isentropic{}, Viscosity{.mu = 0.02}};
}

State<2> after_steps(const Scheme<2>& scheme, int threads) {
  const detail::ThreadCount count(threads);
  State<2> state = scheme.project([](Point<2> x) { return 1 + 0.1 * std::sin(2 * pi * x[0]); },
                                  [](Point<2> x) {
                                    return Vector<2>{x[1], 0};
                                  });
  Stepper(scheme, Newton{}, {.tolerance = 1e-2}).advance(state, {.steps = 2, .cfl = 1});
  return state;
}

/// Reads one row beyond the halo of a field that is large enough to get pages of its own in another build.
double beyond_the_halo(Index row) {
  const CellField<2> field(Grid<2>({.cells = {100, 100}}));
  return field[{50, row}];
}

}  // namespace

TEST_CASE("a run on threads stays in bounds, and gives the bits of one thread") {
  const Scheme<2> scheme = duct({97, 86});
  REQUIRE(scheme.grid().cell_count() >= detail::least_parallel_work);
  Unknowns<2> difference = after_steps(scheme, 3);
  combine(difference, 1, -1, after_steps(scheme, 1));
  CHECK(norm(difference) == 0);
}

TEST_CASE("damaged checkpoints are loaded or refused") {
  const io_test::Folder folder;
  const Scheme<2> scheme = duct({3, 2});
  save_checkpoint(folder / "saved", scheme, after_steps(scheme, 1));
  testing::check_reader(
      folder.get("saved"), [&](const std::filesystem::path& path) { load_checkpoint(path, scheme); },
      io_test::resealed);
}

// The sanitizer must end these two, so CMakeLists.txt starts each by name.

TEST_CASE("overrun below", "[.]") { FAIL("it read " << beyond_the_halo(-detail::halo_width - 1)); }

TEST_CASE("overrun above", "[.]") { FAIL("it read " << beyond_the_halo(100 + detail::halo_width + 1)); }
