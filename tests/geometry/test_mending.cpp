// Surfaces as CAD programs and scanners leave them, near the origin and far from it.

#include <io/files.hpp>
#include <macfd/io/stl.hpp>
#include <support/random.hpp>
#include <support/surfaces.hpp>

#include "flows.hpp"

using namespace macfd;
using namespace macfd::testing;

namespace {

using Surface = std::vector<Triangle>;

Surface cube_surface(float low, float high) { return box_surface({low, low, low}, {high, high, high}); }

Surface together_with(Surface one, const Surface& other) {
  one.insert(one.end(), other.begin(), other.end());
  return one;
}

Surface reversed(Surface surface) {
  for (Triangle& t : surface) std::swap(t[1], t[2]);
  return surface;
}

Grid<3> unit_grid(const Region<3>& body, Index cells = 8) {
  return Grid<3>({.cells = {cells, cells, cells}, .bodies = {body}});
}

template <int Dim>
std::vector<Indices<Dim>> covered_cells(const Grid<Dim>& grid) {
  std::vector<Indices<Dim>> cells;
  for (const auto& run : grid.solid()->covered) {
    for (Indices<Dim> cell = run.first; cell[0] < run.first[0] + run.count; ++cell[0]) cells.push_back(cell);
  }
  return cells;
}

std::size_t cells_inside(const Surface& surface) { return covered_cells(unit_grid(region_inside<3>(surface))).size(); }

/// The same solid faces, and drags that put the surface within this share of a cell.
template <int Dim>
void check_alike(const Grid<Dim>& found, const Grid<Dim>& expected, double share) {
  CHECK(covered_cells(found) == covered_cells(expected));
  double worst = 0;
  for (int i = 0; i < Dim; ++i) {
    for_each_index(Box<Dim>{.count = found.extents(1U << i)}, [&](const Indices<Dim>& face) {
      const auto openness = [&](const Grid<Dim>& grid) {
        const double mark = grid.solid()->marks[i][detail::offset_of(face, detail::strides_of(grid))];
        return mark < 0 ? -1 : 1 / (1 + mark);
      };
      worst = std::max(worst, std::abs(openness(found) - openness(expected)));
    });
  }
  CHECK(worst < share);
}

/// Each defect by its name. They leave the solid as it is, to a ten-thousandth of its size.
Surface spoilt(Surface surface, std::string_view defect, Random& random) {
  const auto any = [&]() -> Triangle& { return surface[random.below(surface.size())]; };
  if (defect == "two-sided") return together_with(surface, reversed(surface));
  if (defect == "inverted") return reversed(surface);
  if (defect == "soup") {
    for (Triangle& t : surface) {
      for (int n = 0; n < 9; ++n) t[n / 3][n % 3] += static_cast<float>(random.between(-2e-6, 2e-6));
    }
  }
  for (int times = 0; times < 3; ++times) {
    const Triangle t = any();
    if (defect == "flipped") std::ranges::reverse(any());
    if (defect == "duplicate") surface.push_back(t);
    if (defect == "reversed duplicate") surface.push_back({t[0], t[2], t[1]});
    if (defect == "gap") any()[random.below(3)][random.below(3)] += 3e-5F;
    if (defect == "t-junction") {
      Triangle& whole = any();
      Triangle rest = whole;
      const auto share = static_cast<float>(random.between(0.2, 0.8));
      for (int k = 0; k < 3; ++k) rest[0][k] = whole[1][k] = rest[0][k] + share * (rest[1][k] - rest[0][k]);
      surface.push_back(rest);
    }
  }
  return surface;
}

}  // namespace

TEST_CASE("A closed surface gives its solid however it is spoilt") {
  const std::array defects{"flipped",    "duplicate", "reversed duplicate", "gap",
                           "t-junction", "two-sided", "inverted",           "soup"};
  Random random(25);
  for (int round = 0; round < 4; ++round) {
    const auto corner = [&](double low, double high) {
      std::array<float, 3> x{};
      for (float& along : x) along = static_cast<float>(random.between(low, high));
      return x;
    };
    // A ball with a cavity, and a brick that overlaps it.
    Surface whole = together_with(sphere_surface(5, static_cast<float>(random.between(0.35, 0.45))),
                                  reversed(sphere_surface(3, 0.15F)));
    whole = together_with(whole, box_surface(corner(0.02, 0.1), corner(0.33, 0.4)));
    const Grid<3> expected = unit_grid(region_inside<3>(whole), 7);
    CHECK(expected.warnings().empty());
    for (const std::string_view defect : defects) {
      CAPTURE(round, defect);
      const Grid<3> found = unit_grid(region_inside<3>(spoilt(whole, defect, random)), 7);
      check_alike(found, expected, 2e-3);
      CHECK(found.warnings().size() == (defect == "inverted" ? 0 : 1));
    }
    Surface worst = whole;
    for (const char* defect : {"t-junction", "gap", "flipped", "duplicate"}) worst = spoilt(worst, defect, random);
    check_alike(unit_grid(region_inside<3>(worst), 7), expected, 2e-3);
  }
}

TEST_CASE("Parts that overlap or touch count as their union, whichever way they face") {
  const Surface first = cube_surface(0.125F, 0.625F);
  const Surface second = cube_surface(0.375F, 0.875F);
  Surface flipped = first;
  std::ranges::reverse(flipped[0]);
  CHECK(cells_inside(together_with(flipped, second)) == 120);
  CHECK(cells_inside(together_with(reversed(first), second)) == 120);
  CHECK(cells_inside(together_with(first, reversed(first))) == 64);
  CHECK(cells_inside(together_with(first, first)) == 64);

  const Surface beside = box_surface({0.625F, 0.125F, 0.125F}, {0.875F, 0.625F, 0.625F});
  CHECK(unit_grid(region_inside<3>(together_with(first, beside))).warnings().empty());
  CHECK(cells_inside(together_with(flipped, beside)) == 96);
}

TEST_CASE("A hollow part whose triangles face either way keeps its cavity") {
  Random random(3);
  for (int round = 0; round < 8; ++round) {
    Surface hollow = together_with(sphere_surface(8, 0.45F), sphere_surface(8, 0.2F));
    for (Triangle& t : hollow) {
      if (random.below(2) == 0) std::ranges::reverse(t);
    }
    const Region<3> region = region_inside<3>(hollow);
    CHECK(!region.contains({0.51, 0.52, 0.53}));
    CHECK(region.contains({0.51, 0.52, 0.83}));
  }
}

TEST_CASE("Holes are closed if they are small or outside the box, and else refused") {
  const Surface ball = sphere_surface(12, 0.4F);
  Surface scanned = ball;
  scanned.erase(scanned.begin() + 250, scanned.begin() + 254);
  const Grid<3> mended = unit_grid(region_inside<3>(scanned));
  check_alike(mended, unit_grid(region_inside<3>(ball)), 0.1);
  CHECK(io_test::has(mended.warnings().at(0), "holes closed: 1, with"));

  for (const float floor : {-0.1F, 0.0F, 0.25F}) {
    Surface open = box_surface({0.25F, 0.25F, floor}, {0.75F, 0.75F, 0.5F});
    open.erase(open.begin() + 8, open.begin() + 10);
    if (floor > 0)
      CHECK_REFUSED("the surface is not closed: 4 edges", cells_inside(open));
    else
      CHECK(cells_inside(open) == 64);
  }
}

TEST_CASE("On request a sheet is a thin wall, and the fluid is within a tube") {
  const Surface sheet{{{{0.3F, 0.2F, -1}, {0.7F, 0.85F, -1}, {0.7F, 0.85F, 1}}},
                      {{{0.3F, 0.2F, -1}, {0.7F, 0.85F, 1}, {0.3F, 0.2F, 1}}}};
  const auto plane = [](const Region<2>& body) { return Grid<2>({.cells = {16, 16}, .bodies = {body}}); };
  const Region<2> plate = region_where<2>([](Point<2> x) {
    const double along = std::clamp(((x[0] - 0.3) * 0.4 + (x[1] - 0.2) * 0.65) / (0.4 * 0.4 + 0.65 * 0.65), 0.0, 1.0);
    return std::hypot(x[0] - 0.3 - 0.4 * along, x[1] - 0.2 - 0.65 * along) - 1e-7;
  });
  CHECK_REFUSED("make it a sheet", plane(region_inside<2>(sheet)));
  check_alike(plane(region_from_surface<2>(sheet, SolidSide::sheet)), plane(plate), 1e-4);
  check_alike(plane(region_inside<2>(together_with(sheet, reversed(sheet)))), plane(plate), 1e-4);

  const auto duct = [](const Region<3>& walls) {
    return Grid<3>({.cells = {4, 8, 8},
                    .boundaries = {.x = {inflow<3>(Vector<3>{1, 0, 0}, 1.0), outflow<3>(1.0)}, .y = slip, .z = slip},
                    .bodies = {walls}});
  };
  const Grid<3> expected = duct(region_where<3>([](Point<3> x) {
    return std::min({x[1] - 0.25, 0.7 - x[1], x[2] - 0.15, 0.8 - x[2]});
  }));
  for (const float beyond : {0.0F, 0.5F}) {
    const Surface closed = box_surface({-beyond, 0.25F, 0.15F}, {1 + beyond, 0.7F, 0.8F});
    check_alike(duct(region_from_surface<3>(closed, SolidSide::outside)), expected, 1e-4);
    check_alike(duct(region_from_surface<3>({closed.begin() + 4, closed.end()}, SolidSide::outside)), expected, 1e-4);
  }
}

TEST_CASE("A body and its grid are the same far from the origin") {
  Random random(7);
  const io_test::Folder folder;
  for (int round = 0; round < 6; ++round) {
    Point<3> far{};
    for (double& along : far) along = std::round(random.log_uniform(1e3, 1e7)) * (random.below(2) == 0 ? 1 : -1);
    CAPTURE(far);
    const Surface part = sphere_surface(4, static_cast<float>(random.between(0.2, 0.45)));
    const auto file_of = [&](const Surface& surface) {
      std::string text = "solid\n";
      for (const Triangle& t : surface) {
        text += "facet\n";
        for (int n = 0; n < 9; ++n)
          text += (n % 3 == 0 ? " vertex " : " ") + frontend::format_number(far[n % 3] + t[n / 3][n % 3]);
        text += " endfacet\n";
      }
      return folder.put("far.stl", text + "endsolid\n");
    };
    const auto there = [&](const Region<3>& body) {
      return Grid<3>({.cells = {7, 7, 7}, .origin = far, .bodies = {body}});
    };
    const Grid<3> expected = unit_grid(region_inside<3>(part), 7);
    check_alike(there(read_stl<3>(file_of(part))), expected, 1e-4);
    check_alike(unit_grid(read_stl<3>(file_of(part), {.shift = {-far[0], -far[1], -far[2]}}), 7), expected, 1e-4);
    CHECK_REFUSED("not closed", there(read_stl<3>(file_of({part.begin() + 16, part.end()}))));

    // A ball, and a slanted plate of no thickness.
    const Point<2> centre{random.between(0.3, 0.7), random.between(0.3, 0.7)};
    const auto shapes_at = [&](const Point<2>& origin) {
      const auto plate = [=](Point<2> x) {
        return std::abs(x[1] - origin[1] - 0.3 * (x[0] - origin[0]) - centre[0] / 9);
      };
      return Grid<2>(
          {.cells = {20, 20},
           .origin = origin,
           .boundaries = {.x = no_slip, .y = no_slip},
           .bodies = {ball<2>({origin[0] + centre[0], origin[1] + centre[1]}, 0.2), region_where<2>(plate)}});
    };
    check_alike(shapes_at({far[0], far[1]}), shapes_at({0, 0}), 1e-4);
  }

  // A binary file has whole numbers exactly there, and its last bit is half a cell.
  const Surface block = box_surface({500002, 5000002, 2}, {500006, 5000006, 6});
  const Placement back{.scale = 0.125, .shift = {-62500, -625000, 0}};
  CHECK(covered_cells(unit_grid(read_stl<3>(folder.put("far.stl", binary_stl(block)), back))).size() == 64);
}

TEST_CASE("A mask has its walls on the faces of its cells") {
  const GridOptions<2> box{
      .cells = {8, 0}, .boundaries = {.y = no_slip}, .faces = {.y = {0, 0.1, 0.3, 0.4, 0.75, 0.8, 1}}};
  const auto with = [&](const Region<2>& body) {
    GridOptions<2> options = box;
    options.bodies = {body};
    return Grid<2>(options);
  };
  const Region<2> block = cuboid<2>({0.25, 0.3}, {0.625, 0.75});
  for (const double fluid : {1, 255}) {
    CellField<2> mask((Grid<2>(box)));
    sample(mask, [&](Point<2> x) { return block.contains(x) ? 0 : fluid; });
    check_alike(with(region_where(mask)), with(block), 1e-6);
  }
}

TEST_CASE("A body that a periodic side cuts off gets a warning, unless it is repeated") {
  const auto with = [](const Region<2>& body) { return Grid<2>({.cells = {16, 16}, .bodies = {body}}); };
  const Region<2> corner = ball<2>({0.0625, 0.9375}, 0.21);
  REQUIRE(with(corner).warnings().size() == 2);
  CHECK(io_test::has(with(corner).warnings()[0], "the periodic x side cuts the body 'body_1' off"));
  CHECK(with(cuboid<2>({0, 0.2}, {0.3, 0.6})).warnings().empty());
  CHECK(with(cuboid<2>({-1, 0.2}, {2, 0.6})).warnings().empty());

  const Grid<2> whole = with(repeated(corner, {1, 1}));
  CHECK(whole.warnings().empty());
  const auto drag_on = [](const Grid<2>& grid) {
    const LumpedScheme scheme = scheme_on(grid.options(), 0.01, 1, pushing({1, 0}));
    return integral(steady_state(scheme).velocity[x_axis]);
  };
  CHECK(drag_on(whole) == Approx(drag_on(with(ball<2>({0.5625, 0.4375}, 0.21)))).epsilon(1e-7));
}
