// Reads and writes plain arrays for tests/io/test_array_files.py.
//   array_files write FOLDER NX [NY [NZ]]   f = x + 10y + 100z in every format
//   array_files copy FROM TO [DENSITY]      a scalar field; or with DENSITY a velocity on its cells, to TO0, TO1, ...
#include <macfd/io/arrays/npy_file.hpp>
#include <macfd/io/vtk/pvd_file.hpp>
#include <macfd/io/vtk/vti_file.hpp>

#include <iostream>

using namespace macfd;
using namespace macfd::detail;

namespace {

void write(const std::filesystem::path& folder, const std::vector<Index>& cells) {
  const Indices<3> shape = in_space(cells, 1);
  const Indices<3> padded{shape[0] + 3, shape[1], shape[2]};
  const auto dimension = static_cast<int>(cells.size());
  const Index size = padded[0] * padded[1] * padded[2];
  std::vector<double> doubles(static_cast<std::size_t>(size));
  std::vector<float> floats(3 * doubles.size());
  const auto scalar = ArrayView<double>{doubles.data(), padded}.part({}, shape);
  std::vector<ArrayView<float>> components(cells.size());
  for (int c = 0; c < dimension; ++c)
    components[c] = ArrayView<float>{floats.data() + c * size, padded}.part({}, shape);
  for (Index k = 0; k < shape[2]; ++k) {
    for (Index j = 0; j < shape[1]; ++j) {
      for (Index i = 0; i < shape[0]; ++i) {
        scalar(i, j, k) = static_cast<double>(i + 10 * j + 100 * k);
        for (int c = 0; c < dimension; ++c)
          components[c](i, j, k) = static_cast<float>(scalar(i, j, k) + 1000 * (c + 1));
      }
    }
  }
  const auto arrays = [&](const VtkPiece& piece) {
    const auto velocity = [&components, dimension, first = piece.first](Index j, Index k, std::span<double> row) {
      for (Index n = 0; n < std::ssize(row); ++n)
        row[n] = n % 3 < dimension ? components[n % 3](first[0] + n / 3, first[1] + j, first[2] + k) : 0;
    };
    return std::vector{vtk_scalar("ρ <&> \"f\"", scalar.part(piece.first, piece.count)),
                       VtkArray{"velocity", 3, true, velocity}};
  };
  const VtkImage image{dimension, shape, {-1, 2, 3}, {0.5, 0.25, 0.1}, 0.3};
  const std::vector<VtkPiece> pieces{{{0, 0, 0}, {2, shape[1], shape[2]}, "left.vti"},
                                     {{2, 0, 0}, {shape[0] - 2, shape[1], shape[2]}, "right.vti"}};
  write_npy_box(folder / "f.npy", cells, scalar);
  write_vti_file(folder / "a&b.vti", image, arrays({.count = shape}), {.count = shape});
  for (const VtkPiece& piece : pieces) write_vti_file(folder / piece.file, image, arrays(piece), piece);
  write_pvti_file(folder / "pieces.pvti", image, arrays(pieces[0]), pieces);
  PvdSeries series(folder / "series.pvd");
  series.add(0, "a&b.vti");
  series.add(0.3, "pieces.pvti");
}

/// Reads in two boxes, as two processes would.
void copy(const std::string& from, const std::string& to, const std::string& density) {
  const bool scalar = density.empty();
  const std::vector<Index> cells = NpyReader(scalar ? from : density).cells();
  NpyReader reader(from);
  scalar ? reader.require_scalar(cells) : reader.require_vector(cells);
  const Indices<3> shape = in_space(cells, 1);
  std::vector<double> values(static_cast<std::size_t>(shape[0] * shape[1] * shape[2]));
  const ArrayView<double> view{values.data(), shape};
  for (Index c = 0; c < (scalar ? 1 : std::ssize(cells)); ++c) {
    for (const auto& [begin, end] : {std::pair<Index, Index>(shape[0] / 2, shape[0]), {0, shape[0] / 2}}) {
      const ArrayView<double> box = view.part({begin, 0, 0}, {end - begin, shape[1], shape[2]});
      scalar ? reader.read(box, {begin, 0, 0}) : reader.read_component(c, box, {begin, 0, 0});
    }
    write_npy_box(scalar ? to : to + std::to_string(c), cells, view);
  }
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  if (arguments.at(0) == "copy") {
    copy(arguments.at(1), arguments.at(2), arguments.size() > 3 ? arguments[3] : "");
  } else {
    std::vector<Index> cells;
    for (std::size_t i = 2; i < arguments.size(); ++i) cells.push_back(std::stoll(arguments[i]));
    write(arguments.at(1), cells);
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
