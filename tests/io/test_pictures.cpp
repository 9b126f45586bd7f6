#include <macfd/io/heat_map.hpp>
#include <macfd/io/plot.hpp>

#include <limits>
#include <set>

#include "files.hpp"

using namespace macfd;
using namespace macfd::detail;
using namespace io_test;
using Labels = std::vector<std::string>;

namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// A PNG file as libpng reads it.
class Picture {
 public:
  explicit Picture(const std::filesystem::path& path) {
    image_.version = PNG_IMAGE_VERSION;
    REQUIRE(png_image_begin_read_from_file(&image_, path.c_str()) != 0);
    image_.format = PNG_FORMAT_RGB;
    pixels_.resize(std::size_t{image_.width} * image_.height);
    REQUIRE(png_image_finish_read(&image_, nullptr, pixels_.data(), 0, nullptr) != 0);
  }

  std::ptrdiff_t count(Colour colour) const { return std::count(pixels_.begin(), pixels_.end(), colour); }

  /// The first run of at least 40 pixels of a colour, which is wider than the colour bar, and its height.
  Rectangle patch(Colour colour) const {
    const auto first = std::search_n(pixels_.begin(), pixels_.end(), 40, colour);
    REQUIRE(first != pixels_.end());
    const auto width = static_cast<int>(image_.width);
    const auto at = static_cast<int>(first - pixels_.begin());
    Rectangle area{at % width, at / width};
    while (first[area.width] == colour) ++area.width;
    while (first[Index{area.height} * width] == colour) ++area.height;
    return area;
  }

 private:
  png_image image_{};
  std::vector<Colour> pixels_;
};

/// CIE L*, a measure that is independent of Oklab.
double lightness(Colour colour) {
  const auto linear = [](double value) { return std::pow((value / 255 + 0.055) / 1.055, 2.4); };
  return 116 * std::cbrt(0.2126 * linear(colour[0]) + 0.7152 * linear(colour[1]) + 0.0722 * linear(colour[2])) - 16;
}

Labels labels(const Scale& scale, int intervals) {
  Labels found;
  for (const AxisTick& tick : scale.ticks(intervals)) {
    if (!tick.label.empty()) found.push_back(tick.label);
  }
  return found;
}

}  // namespace

TEST_CASE("colour maps change evenly in lightness") {
  for (int i = 0; i < 10; ++i) {
    CHECK(std::abs(lightness(sequential_colour((i + 1) / 10.0)) - lightness(sequential_colour(i / 10.0)) - 7.7) < 2);
    CHECK(lightness(diverging_colour((i + 1) / 20.0)) > lightness(diverging_colour(i / 20.0)) + 4);
    CHECK(std::abs(lightness(diverging_colour(i / 20.0)) - lightness(diverging_colour(1 - i / 20.0))) < 4);
  }
}

TEST_CASE("ticks are round and tell their values apart") {
  CHECK(labels(Scale({0, 1}), 2) == Labels{"0.0", "0.5", "1.0"});
  CHECK(labels(Scale({-25, 45}), 4) == Labels{"-20", "0", "20", "40"});
  CHECK(labels(Scale({1 - 1.2e-9, 1 + 1.2e-9}), 3) == Labels{"0.999999999", "1.000000000", "1.000000001"});
  CHECK(labels(Scale({0, 1.5e-7}), 3) == Labels{"0", "5e-8", "1e-7", "1.5e-7"});
  CHECK(labels(Scale({2, 2}), 2) == Labels{"1.8", "2.0", "2.2"});
  CHECK(labels(Scale({5e-7, 0.2}, true), 3) == Labels{"1e-6", "1e-4", "1e-2"});
  CHECK(labels(Scale({15, 300}, true), 8) == Labels{"20", "50", "100", "200"});
  constexpr double most = std::numeric_limits<double>::max();
  for (const Extremes range :
       {Extremes{}, {0, 0}, {-most, most}, {most, most}, {0, 5e-324}, {1, 1 + 2e-16}, {1, 1 + 2e-14}}) {
    for (const bool logarithmic : {false, true}) {
      CAPTURE(range.low, range.high, logarithmic);
      const Labels found = labels(Scale(range, logarithmic, 0.04), 8);
      CHECK(found.size() >= 2);
      CHECK(std::set(found.begin(), found.end()).size() == found.size());
    }
  }
}

TEST_CASE("the font has a glyph of its own for each printable character") {
  std::set<std::string_view> paths{glyph_path("\x7F")};
  for (char letter = '!'; letter <= '~'; ++letter) CHECK(paths.insert(glyph_path({&letter, 1})).second);
  CHECK(text_width("ρ") == text_width("p"));
  CHECK(text_width("\xCF") == text_width("\x7F"));
}

TEST_CASE("a heat map has x to the right, y upwards and the true aspect ratio") {
  const Folder folder;
  std::vector values{0.0, 1.0, 0.5, not_a_number};
  write_heat_map(folder / "a.png", ArrayView<double>{values.data(), {2, 2, 1}}, {.length = {2, 1}}, {.pixels = 200});
  const Picture picture(folder / "a.png");
  const Rectangle origin = picture.patch(sequential_colour(0));
  CHECK(origin.width == 100);
  CHECK(origin.height == 50);
  CHECK(picture.patch(sequential_colour(1)).left == origin.right());
  CHECK(picture.patch(sequential_colour(0.5)).bottom() == origin.top);
  CHECK(picture.patch(not_finite_colour).left == origin.right());
}

TEST_CASE("a heat map copes with awkward values") {
  const Folder folder;
  const auto draw = [&](std::vector<double> values, const HeatMapOptions& options = {.pixels = 100}) {
    write_heat_map(folder / "a.png", ArrayView<double>{values.data(), {std::ssize(values), 1, 1}}, {}, options);
    return Picture(folder / "a.png");
  };
  CHECK(draw({3}).patch(sequential_colour(0.5)).width == 100);
  CHECK(draw({1 - 1e-9, 1 + 1e-9}).patch(sequential_colour(1)).width == 50);
  CHECK(draw({-1, 2}).patch(diverging_colour(0.25)).width == 50);
  CHECK(draw({0, 9}, {.limits = {{0, 1}}, .pixels = 100}).patch(sequential_colour(1)).width == 50);
  CHECK(draw({not_a_number}).patch(not_finite_colour).width == 100);
  std::vector<double> fine(1000, 1);
  fine[503] = not_a_number;
  CHECK(draw(fine).count(not_finite_colour) >= 100);
  CHECK(has(thrown<InvalidInput>([&] { draw({1}, {.limits = {{1, 1}}}); }), "limits"));
  CHECK(has(thrown<InvalidInput>([&] { draw({1}, {.pixels = 0}); }), "pixels"));
}

TEST_CASE("a slice keeps the order of the other axes") {
  Ramp<double> ramp({5, 7, 3});
  CHECK(ramp.view().slice(0, 4)(6, 2) == 264);
  CHECK(ramp.view().slice(1, 6)(4, 2) == 264);
  CHECK(ramp.view().part({1, 1, 1}, {4, 6, 2}).slice(2, 1)(3, 5) == 264);
  CHECK(ramp.view().slice(1, 0).shape == Indices<3>{5, 3, 1});
}

TEST_CASE("a plot draws its curves, with gaps where they cannot be shown") {
  const Folder folder;
  const auto drawn = [&](const std::vector<double>& y, CurveStyle style) {
    write_plot(folder / "a.png", {.y = {.logarithmic = true}, .curves = {{"", {0, 1, 2, 3}, y, style}}});
    return static_cast<double>(Picture(folder / "a.png").count(curve_colour(0)));
  };
  const double solid = drawn({1, 2, 4, 8}, CurveStyle::line);
  CHECK(solid > 720);
  CHECK(std::abs(drawn({1, 2, 4, 8}, CurveStyle::dashed) / solid - 0.5) < 0.1);
  CHECK(std::abs(drawn({1, 2, 0, 8}, CurveStyle::line) / solid - 1.0 / 3) < 0.05);
  CHECK(drawn({1, 2, 4, 8}, CurveStyle::markers) > 4 * 20);
  CHECK(drawn({-1, 0, not_a_number, 0}, CurveStyle::line_and_markers) == 0);
  CHECK(has(thrown<InvalidInput>([&] { drawn({1}, CurveStyle::line); }), "4 x values but 1 y values"));
}
