#include <io/files.hpp>
#include <macfd/io/stl.hpp>
#include <support/random.hpp>
#include <support/surfaces.hpp>

#include "flows.hpp"

using namespace macfd;
using namespace macfd::testing;

namespace {

std::string replaced(std::string text, const std::string& old, const std::string& by) {
  for (std::size_t at = 0; (at = text.find(old, at)) != std::string::npos; at += by.size())
    text.replace(at, old.size(), by);
  return text;
}

Grid<3> grid_with(const Region<3>& body) { return Grid<3>({.cells = {10, 10, 10}, .bodies = {body}}); }

Region<3> read_from(const std::string& bytes, const Placement& place = {}) {
  return read_stl<3>(io_test::Folder().put("part.stl", bytes), place);
}

const std::vector<Triangle> brick = box_surface({0.23F, 0.31F, 0.12F}, {0.77F, 0.68F, 0.59F});

}  // namespace

TEST_CASE("STL files are read as programs write them") {
  const Grid<3> expected = grid_with(cuboid<3>({0.23, 0.31, 0.12}, {0.77, 0.68, 0.59}));
  const std::string text = as_text(brick);
  const std::string binary = binary_stl(brick);
  std::string upper = text;
  for (char& letter : upper) letter = static_cast<char>(std::toupper(letter));
  std::vector<Triangle> untidy = brick;
  std::swap(untidy[3][0], untidy[3][1]);                      // one faces inward
  untidy.push_back({brick[0][0], brick[0][0], brick[0][1]});  // one has no area
  untidy[5][1][0] = std::nextafter(untidy[5][1][0], 1.0F);    // and one corner was rounded apart
  std::vector<Triangle> overlapping = box_surface({0.23F, 0.31F, 0.12F}, {0.6F, 0.68F, 0.59F});
  const std::string first_shell = as_text(overlapping);
  for (const std::string& bytes :
       {text,
        upper,
        "\xEF\xBB\xBF" + replaced(text, "\n", "\r\n"),
        replaced(text, "\n", "\r"),
        replaced(text, " ", "\t"),
        replaced(text, "0.", "0,"),
        replaced(text, "0.2300000042", "+2.3D-001"),
        as_text(untidy),
        first_shell + as_text(box_surface({0.4F, 0.31F, 0.12F}, {0.77F, 0.68F, 0.59F})),
        binary,
        replaced(replaced(text, "endsolid", "end solid"), "endfacet", "end  facet"),
        "\xFF\xFE" + utf16(text),
        "\xFE\xFF" + utf16(text, true),
        utf16(text),
        gzipped(text),
        gzipped(binary),
        gzipped("\xFF\xFE" + utf16(text)),
        gzipped(text.substr(0, 300)) + gzipped(text.substr(300)),
        binary_stl(overlapping) + binary_stl(box_surface({0.4F, 0.31F, 0.12F}, {0.77F, 0.68F, 0.59F})),
        "solid" + binary.substr(5),
        binary + "trailing bytes",
        binary.substr(0, 80) + std::string(4, '\0') + binary.substr(84)}) {
    CAPTURE(frontend::excerpt(bytes));
    CHECK(grid_with(read_from(bytes)) == expected);
  }
  CHECK(grid_with(read_from(binary_stl(box_surface({130, 310, 120}, {670, 680, 590})),
                            {.scale = 1e-3, .shift = {0.1, 0, 0}})) == expected);
  CHECK(Grid<2>({.cells = {10, 10}, .bodies = {region_inside<2>(brick)}}) ==
        Grid<2>({.cells = {10, 10}, .bodies = {cuboid<2>({0.23, 0.31}, {0.77, 0.68})}}));
}

TEST_CASE("Lines through the corners and edges of a surface cross it as any others do") {
  const Region<3> sphere = region_inside<3>(sphere_surface(8, 0.25F));
  for_each_index(Box<3>{.count = {17, 17, 17}}, [&](const Indices<3>& index) {
    const Point<3> x{index[0] / 16.0, index[1] / 16.0, index[2] / 16.0};
    const double distance = std::hypot(x[0] - 0.5, x[1] - 0.5, x[2] - 0.5);
    if (std::abs(distance - 0.245) > 0.01 && sphere.contains(x) != (distance < 0.245))
      FAIL_CHECK(frontend::joined(x, ", "));
  });
  // A cube whose sides lie on the grid's faces has those faces, although 0.3 and 0.7 round inward as floats.
  const Grid<3> cube = grid_with(region_inside<3>(box_surface({0.3F, 0.3F, 0.3F}, {0.7F, 0.7F, 0.7F})));
  for (const Index i : {2, 3, 7, 8}) CHECK(detail::is_solid(cube, 0, {i, 4, 4}) == (i == 3 || i == 7));
}

TEST_CASE("A thin shell from a surface seals what it holds") {
  std::vector<Triangle> shell = sphere_surface(12, 0.33F);
  for (Triangle t : sphere_surface(12, 0.329F)) shell.push_back({t[1], t[0], t[2]});
  const Grid<3> grid(
      {.cells = {12, 12, 12}, .boundaries = {.x = {slip, outflow<3>(1.0)}}, .bodies = {region_inside<3>(shell)}});
  detail::CompartmentSums<3> sums(grid);
  REQUIRE(sums.count() == 2);
  CHECK(sums.is_open(0));
  CHECK(!sums.is_open(1));
  CHECK(sums.at({0, 0, 0}).data() == sums[0].data());
  CHECK(sums.at({6, 6, 6}).data() == sums[1].data());
}

TEST_CASE("An STL file that is truncated, open or damaged is refused by its cause") {
  const std::string text = as_text(brick);
  const std::string binary = binary_stl(brick);
  CHECK_REFUSED("is truncated", read_from(text.substr(0, text.size() / 2)));
  CHECK_REFUSED("without 'endsolid'", read_from(replaced(text, "endsolid", "")));
  CHECK_REFUSED("its 12 triangles need 684 bytes, but it has 600", read_from(binary.substr(0, 600)));
  CHECK_REFUSED("only 0 bytes", read_from(""));
  CHECK_REFUSED("part.stl': the surface is not closed: 3 edges",
                grid_with(read_from(binary_stl({brick.begin() + 1, brick.end()}))));
  CHECK_REFUSED("part.stl' is truncated", read_from(gzipped(text).substr(0, 100)));
  CHECK_REFUSED("part.stl' has no facet in the 16 MB", read_from(gzipped("solid\n" + std::string(17 << 20, ' '))));
  CHECK_REFUSED("'1e99' in line 4", read_from(replaced(text, "0.2300000042", "1e99")));
  CHECK_REFUSED("three vertices", read_from(replaced(text, "endloop", "vertex 0 0 0")));
  CHECK_REFUSED("has 0", read_from("solid\nendsolid\n"));
  std::vector<Triangle> broken = brick;
  broken[2][1][0] = std::numeric_limits<float>::quiet_NaN();
  CHECK_REFUSED("triangle 3 has the corner", read_from(binary_stl(broken)));
}

TEST_CASE("A file with random bytes changed is read or refused, and nothing else") {
  Random random(41);
  int refused = 0;
  for (int round = 0; round < 400; ++round) {
    std::string bytes = round % 2 == 0 ? as_text(brick) : binary_stl(brick);
    for (int k = 0; k <= round % 3; ++k) bytes[random.below(bytes.size())] = static_cast<char>(random.below(256));
    refused += thrown<InvalidInput>([&] { grid_with(read_from(bytes)); }) == "nothing was thrown" ? 0 : 1;
  }
  CHECK(refused > 100);
  CHECK(refused < 400);
}
