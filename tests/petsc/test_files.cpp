#include <io/files.hpp>
#include <macfd/core/memory.hpp>
#include <macfd/io/arrays/field_view.hpp>
#include <macfd/io/checkpoint/checkpoint_file.hpp>
#include <macfd/io/npy.hpp>

#include "ranks.hpp"

using namespace macfd;
using io_test::has;
using io_test::thrown;

namespace {

/// The first rank's name for a file, which all use.
std::filesystem::path shared(const std::filesystem::path& path) {
  ranks::session();
  std::string name = path.string();
  detail::Communicator(MPI_COMM_WORLD).broadcast(name, 0);
  return name;
}

/// Of 2 MB, which is more than one block.
CellField<3> ramp(const Grid<3>& grid) {
  CellField<3> field(grid);
  for_each_index(Box<3>{.count = field.extents()}, [&](const Indices<3>& index) {
    const Indices<3> first = grid.box().first;
    field[index] =
        static_cast<double>(first[0] + index[0] + 100 * (first[1] + index[1]) + 10000 * (first[2] + index[2]));
  });
  return field;
}

const GridOptions<3> cube{.cells = {67, 64, 61}};

void save(const std::filesystem::path& path, const CellField<3>& field, const std::function<void()>& meanwhile = {}) {
  const Grid<3>& grid = field.grid();
  detail::CheckpointWriter file(
      path, {{"a", detail::CheckpointArray{cube.cells}}, {"b", detail::CheckpointArray{cube.cells, true}}}, 1,
      grid.partition());
  for (const char* name : {"a", "b"})
    file.write(name, detail::values_of(detail::storage(field)), detail::first_of(grid));
  if (meanwhile) meanwhile();
  file.commit();
}

/// The calls of write(2) and its like that this process has made, or 0 where the system does not say.
double writes() { return detail::number_after("/proc/self/io", "syscw:").value_or(0); }

}  // namespace

TEST_CASE("ranks write the bytes that one process does, in a few large blocks", "[agreement]") {
  const io_test::Folder folder;
  const CellField<3> whole = ramp(Grid<3>(cube));
  const CellField<3> mine = ramp(ranks::distributed(cube));
  save(folder / "alone", whole);
  write_npy(folder / "alone.npy", whole);
  const double before = writes();
  save(shared(folder / "together"), mine);
  write_npy(shared(folder / "together.npy"), mine);
  CHECK(writes() - before <= 30);
  if (ranks::session().rank() != 0) return;
  CHECK((folder.get("together") == folder.get("alone")));
  CHECK((folder.get("together.npy") == folder.get("alone.npy")));
}

TEST_CASE("a write that is lost fails the checkpoint on all ranks, and keeps the last one") {
  if (ranks::session().size() == 1) return;
  const io_test::Folder folder;
  const CellField<3> mine = ramp(ranks::distributed(cube));
  const std::filesystem::path path = shared(folder.put("checkpoint", "old"));
  const auto lose_first_block = [&] {
    if (ranks::session().rank() != 0) return;
    std::fstream file(folder / ".checkpoint.partial");
    file.seekp(4096) << std::string(4096, '\0');
  };
  CHECK(has(thrown<OutputError>([&] { save(path, mine, lose_first_block); }), "loses writes"));
  CHECK(folder.get("checkpoint") == "old");
}
