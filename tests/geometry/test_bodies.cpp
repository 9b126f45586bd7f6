#include "flows.hpp"

using namespace macfd;
using namespace macfd::testing;

namespace {

/// G/(μU) for Stokes flow through a square array of cylinders that fill this share of the area.
double array_resistance(double share) {
  constexpr double force = 0.01;
  const auto scheme = scheme_on({.cells = {64, 64}, .bodies = {ball<2>({0.5, 0.5}, std::sqrt(share / pi))}}, 0.1, 1,
                                pushing({force, 0}));
  return force / integral(steady_state(scheme, 1e-9).velocity[x_axis]);
}

/// The fastest flow that a force along x keeps up in a periodic box with this body.
double leak_through(const Region<2>& body) {
  return max_norm(
      steady_state(scheme_on({.cells = {16, 16}, .bodies = {body}}, 0.1, 0.1, pushing({1, 0})), 1e-10).velocity);
}

}  // namespace

TEST_CASE("Stokes flow through arrays of cylinders is within 0.5% of Sangani and Acrivos (1982)") {
  for (const auto& [share, published] : {std::pair{0.1, 24.83}, {0.3, 102.90}, {0.5, 532.55}}) {
    const double found = array_resistance(share);
    std::printf("array with the share %.1f: G/(mu U) = %.2f, against %.2f\n", share, found, published);
    CHECK(std::abs(found / published - 1) <= 0.005);
  }
}

TEST_CASE("A gas at rest round a body under gravity stays at rest, and gives Archimedes' force") {
  const Grid<2> grid({.cells = {40, 0},
                      .boundaries = {.x = slip, .y = no_slip},
                      .faces = {.y = graded_to_walls({.cells = 60, .strength = 0.5})},
                      .bodies = {{ball<2>({0.5, 0.5}, 0.2), "disc", {0.4, 0}}}});
  const Sources<2> gravity{.acceleration = [](double, Point<2>) { return Vector<2>{0, -1}; }};
  const Scheme scheme(grid, Isentropic{.gamma = 1.4, .a = 10}, Viscosity{}, {.diffusion = 0, .sources = gravity});
  Unknowns<2> fields(grid);
  fields.density = 1;
  for_each_index(Box<2>{{0, 1}, {40, 59}}, [&](const Indices<2>& cell) {  // the discrete balance, face by face
    const double below = fields.density[{cell[0], cell[1] - 1}];
    double& rho = fields.density[cell];
    for (int round = 0; round < 20; ++round) {
      const double weight = (below * grid.width(1, cell[1] - 1) + rho * grid.width(1, cell[1])) / 2;
      rho = std::pow(std::pow(below, 1.4) - weight / 10, 1 / 1.4);
    }
  });
  State<2> state(fields);
  Stepper(scheme).advance(state, {.steps = 10, .dt = 0.1});
  CHECK(max_norm(state.velocity) <= 1e-13);
  const BodyLoad<2> load = body_loads(scheme, state)[0];
  FaceField<2, 1> inside(grid);  // the faces' volumes follow the disc in steps
  sample(inside, [&](Point<2> x) { return grid.bodies()[0].region.contains(x) ? 1 : 0; });
  const double displaced = inner_product(inside, average<1>(state.density));
  const double round = pi * 0.04 * probe(state.density, {0.1, 0.5});
  std::printf("Archimedes: the force is %.4f times the weight of the gas in the true disc\n", load.force[1] / round);
  CHECK(load.name == "disc");
  CHECK(std::abs(load.force[0]) <= 1e-12);
  CHECK(std::abs(load.force[1] / displaced - 1) <= 1e-12);
  CHECK(std::abs(load.torque[2] - 0.1 * load.force[1]) <= 1e-12);
}

TEST_CASE("A plate thinner than a cell blocks the flow, wherever it lies") {
  for (const double place : {0.5, 0.503, 0.53125, 0.545, 0.999}) {
    for (const double thickness : {0.0, 1e-5, 0.02}) {
      CAPTURE(place, thickness);
      CHECK(leak_through(cuboid<2>({place, -1}, {place + thickness, 2})) <= 1e-8);
      CHECK(leak_through(region_where<2>([=](Point<2> x) {
              return std::abs(x[0] - place + 0.3 + 0.15 * std::sin(2 * pi * x[1])) - thickness / 2;
            })) <= 1e-8);
    }
  }
}

TEST_CASE("A thin plate along the flow holds it as a wall does") {
  const auto scheme =
      scheme_on({.cells = {4, 32}, .bodies = {cuboid<2>({-1, 0.503}, {2, 0.504})}}, 0.1, 1, pushing({1, 0}));
  const State<2> state = steady_state(scheme);
  CHECK(std::abs(maximum(state.velocity[x_axis]) / 0.125 - 1) <= 0.01);
  CHECK(std::abs(body_loads(scheme, state)[0].force[0] - 1) <= 1e-6);
}

TEST_CASE("Unions, differences and arrays give the bodies that their functions do") {
  const auto grid_with = [](const Region<2>& body) { return Grid<2>({.cells = {23, 19}, .bodies = {body}}); };
  const auto a = [](Point<2> x) { return std::hypot(x[0] - 0.4, x[1] - 0.5) - 0.3; };
  const auto b = [](Point<2> x) { return std::hypot(x[0] - 0.6, x[1] - 0.45) - 0.2; };
  const Region<2> first = region_where<2>(a);
  const Region<2> second = region_where<2>(b);
  CHECK(grid_with(first | second) == grid_with(region_where<2>([&](Point<2> x) { return std::min(a(x), b(x)); })));
  CHECK(grid_with(first - second) == grid_with(region_where<2>([&](Point<2> x) { return std::max(a(x), -b(x)); })));
  CHECK(grid_with(first & second) == grid_with(region_where<2>([&](Point<2> x) { return std::max(a(x), b(x)); })));
  CHECK(grid_with(first) != grid_with(second));

  const auto plane = [](Point<2> x) { return x[0] + 0.2 * x[1] - 0.513; };
  CellField<2> values(Grid<2>({.cells = {9, 9}, .length = {3, 3}, .origin = {-1, -1}}));
  sample(values, plane);
  CHECK(grid_with(region_where(values)) == grid_with(region_where<2>(plane)));
}

TEST_CASE("A body across a periodic side has the drag of one in the middle, and several share theirs") {
  const auto loads_on = [](std::vector<Body<2>> bodies) {
    const auto scheme =
        scheme_on({.cells = {32, 32}, .bodies = std::move(bodies)}, 0.1, 1).with(HeldMomentum{.x = 0.01});
    return body_loads(scheme, steady_state(scheme));
  };
  const double whole = loads_on({ball<2>({0.5, 0.5}, 0.21)})[0].force[0];
  const auto halves = loads_on({ball<2>({0, 0.5}, 0.21), ball<2>({1, 0.5}, 0.21)});
  CHECK(halves[1].name == "body_2");
  CHECK(std::abs((halves[0].force[0] + halves[1].force[0]) / whole - 1) <= 1e-6);
}

TEST_CASE("A surface that all but touches a face does not loosen the first step") {
  const auto first_step = [](double tolerance) {
    const Grid<2> grid({.cells = {16, 16}, .bodies = {ball<2>({0.5, 8.5 / 16}, 0.25 - 1e-12)}});
    const Scheme scheme(grid, Isentropic{}, Viscosity{.mu = 0.01});
    State<2> state = scheme.project([](Point<2>) { return 1.0; }, [](Point<2>) { return Vector<2>{1, 0}; });
    Stepper(scheme, Newton{}, {.tolerance = tolerance}).step(state, 0.05);
    return state;
  };
  CHECK(max_norm(first_step(1e-4).velocity - first_step(1e-12).velocity) < 1e-3);
}

TEST_CASE("A porous slab obeys Darcy's law") {
  const auto scheme = scheme_on({.cells = {16, 4}}, 0.01, 0.01, pushing({1, 0}))
                          .with(porous(cuboid<2>({0.22, 0}, {0.72, 1}), 40, "filter"));
  const State<2> state = steady_state(scheme);
  CHECK(std::abs(probe(state.velocity, {0.9, 0.5})[0] * 40 * 0.5 - 1) <= 1e-4);
  CHECK(std::abs(energy_budget(scheme, state).term("filter").force[0] + 1) <= 1e-7);
}

TEST_CASE("Bodies that cannot work are refused by their cause") {
  const auto duct_with = [](const Region<2>& body) {
    return Grid<2>({.cells = {16, 8},
                    .boundaries = {.x = {inflow<2>({1, 0}, 1.0), outflow<2>(1.0)}, .y = no_slip},
                    .bodies = {body}});
  };
  CHECK_REFUSED("fills the box", duct_with(ball<2>({0, 0}, 3)));
  CHECK_REFUSED("cut the lower x inflow off from every outflow", duct_with(cuboid<2>({0.41, 0}, {0.411, 1})));
  CHECK_REFUSED("cut the lower x inflow off from every outflow", duct_with(cuboid<2>({0.9, 0}, {2, 1})));
  CHECK_REFUSED("cover all of the lower x inflow", duct_with(cuboid<2>({0, 0}, {0.3, 1})));
  CHECK_REFUSED("does not see the body 'body_1'", duct_with(ball<2>({200, 200}, 50)));
  CHECK_REFUSED("must be finite, but is", duct_with(region_where<2>([](Point<2> x) { return std::sqrt(0.5 - x[0]); })));
  const Body<2> named(ball<2>({0.5, 0.5}, 0.2), "twin");
  CHECK_REFUSED("two bodies are named 'twin'", Grid<2>({.cells = {8, 8}, .bodies = {named, named}}));
}
