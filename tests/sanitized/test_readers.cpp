#include <macfd/io/arrays/npy_file.hpp>
#include <macfd/io/files/csv_writer.hpp>
#include <macfd/io/stl.hpp>
#include <macfd/io/table.hpp>
#include <macfd/io/vtk/pvd_file.hpp>
#include <support/surfaces.hpp>

#include "damage.hpp"

using namespace macfd;
using namespace macfd::testing;
using Path = std::filesystem::path;

TEST_CASE("damaged arrays are read or refused") {
  const io_test::Folder folder;
  detail::write_npy_box(folder / "a", Indices<3>{3, 2, 2}, io_test::Ramp<double>({3, 2, 2}).view());
  check_reader(folder.get("a"), [](const Path& path) {
    detail::NpyReader file(path);
    const Indices<3> shape = detail::in_space(file.cells(), 1);
    std::vector<double> values(shape[0] * shape[1] * shape[2]);
    file.read(detail::ArrayView<double>{values.data(), shape});
  });
}

TEST_CASE("damaged tables and series are read or refused") {
  const std::string table = "sep=;\nA title\n# Columns: a,b\nname;\"y\";u\nab;0.5;-1d3\ncd;1;2 # note\n";
  const std::string wide = "\xFF\xFE" + utf16(table);
  for (const std::string& text : {table, wide, std::string("Title\ny u\n1 2\n3\t4\n")})
    check_reader(text, [](const Path& path) { read_table(path); });
  check_reader("step,time\n0,0\n1,0.1\n", [](const Path& path) {
    detail::CsvWriter::resume(path, {"step", "time"}, 2);
  });

  const io_test::Folder folder;
  detail::PvdSeries series(folder / "series.pvd");
  for (int k = 0; k < 3; ++k) series.add(0.125 * k, "series_000.vti");
  check_reader(folder.get("series.pvd"), [](const Path& path) { detail::PvdSeries::resume(path, 1); });
}

TEST_CASE("damaged surfaces are read or refused") {
  const std::vector<Triangle> ball = sphere_surface(2, 0.25F);
  const std::string text = as_text(ball);
  for (const std::string& bytes :
       {binary_stl(ball), text, utf16(text), gzipped(text), binary_stl(ball) + binary_stl(ball)}) {
    check_reader(bytes, [](const Path& path) {
      detail::Review review;
      const Region<3> region = read_stl<3>(path);
      region.contains({0.5, 0.5, 0.5});
      region.form().review({0, 0, 0}, {1, 1, 1}, review);
    });
  }
}
