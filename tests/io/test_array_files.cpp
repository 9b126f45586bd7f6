#include <macfd/io/arrays/npy_file.hpp>
#include <macfd/io/checkpoint/checkpoint_file.hpp>
#include <macfd/io/vtk/vti_file.hpp>

#include <limits>

#include "files.hpp"

using namespace macfd;
using namespace macfd::detail;
using namespace io_test;

namespace {

constexpr Indices<3> shape{5, 7, 3};

const CheckpointDirectory& entries() {
  static const CheckpointDirectory directory{{"note", std::string("a\0b", 3)},
                                             {"time", 0.1 + 0.2},
                                             {"step", std::numeric_limits<Index>::max()},
                                             {"density", CheckpointArray{shape}},
                                             {"single", CheckpointArray{{3, 1, 1}, true}}};
  return directory;
}

void write_sample(const std::filesystem::path& path) {
  CheckpointWriter writer(path, entries());
  writer.write("single", Ramp<float>({3, 1, 1}).view());
  writer.write("density", Ramp<double>(shape).view());
  writer.commit();
}

std::string npy_with(const std::string& dictionary, std::size_t data_bytes) {
  return std::string(npy_magic) + '\1' + '\0' + little_endian(static_cast<std::uint16_t>(dictionary.size())) +
         dictionary + std::string(data_bytes, '\0');
}

}  // namespace

TEST_CASE("a checkpoint gives back its entries and any box of its arrays") {
  const Folder folder;
  write_sample(folder / "c");
  CheckpointReader reader(folder / "c");
  write_file(folder / "c", "replaced while open");
  CHECK(reader.directory() == entries());
  CHECK(reader.get<double>("time") == 0.1 + 0.2);
  Ramp<float> box({2, 3, 2});
  reader.read("density", box.view(), {3, 2, 1});
  CHECK(box == Ramp<float>({2, 3, 2}, {3, 2, 1}));
  Ramp<double> pair({2, 1, 1});
  reader.read("single", pair.view(), {1, 0, 0});
  CHECK(pair == Ramp<double>({2, 1, 1}, {1, 0, 0}));
  CHECK(has(thrown<InvalidInput>([&] { reader.read("density", box.view(), {4, 0, 0}); }), "does not fit"));
  CHECK(has(thrown<InvalidInput>([&] { reader.get<double>("dt"); }), "no entry 'dt'"));
  CHECK(has(thrown<InvalidInput>([&] { reader.get<double>("step"); }), "wrong kind"));
}

TEST_CASE("boxes in any order make the same checkpoint as the whole") {
  const Folder folder;
  write_sample(folder / "one");
  for (int axis = 0; axis < 3; ++axis) {
    Indices<3> lower = shape;
    Indices<3> upper = shape;
    Indices<3> first{};
    first[axis] = lower[axis] = 2;
    upper[axis] -= 2;
    CheckpointWriter writer(folder / "two", entries());
    writer.write("density", Ramp<double>(upper, first).view(), first);
    writer.write("single", Ramp<float>({3, 1, 1}).view());
    writer.write("density", Ramp<double>(lower).view());
    writer.commit();
    CHECK(folder.get("two") == folder.get("one"));
  }
}

TEST_CASE("a damaged checkpoint is refused by name") {
  const Folder folder;
  write_sample(folder / "c");
  const std::string whole = folder.get("c");
  const auto refusal = [&](const std::string& bytes) {
    return thrown<InvalidInput>([&] { const CheckpointReader reader(folder.put("c", bytes)); });
  };
  const auto changed = [&](std::size_t at, const std::string& bytes) {
    return std::string(whole).replace(at, bytes.size(), bytes);
  };
  for (std::size_t at = 0; at < whole.size(); ++at) {
    const char flipped = static_cast<char>(whole[at] ^ (1 << at % 8));
    REQUIRE(has(refusal(changed(at, {flipped})), "checksum"));
    REQUIRE(has(refusal(whole.substr(0, at)), "is truncated"));
  }
  CHECK(has(refusal(whole + "x"), "is damaged"));
  CHECK(has(refusal(resealed(changed(8, "\6"))), "c' has checkpoint format version 6, newer than version 5"));
  CHECK(has(refusal(changed(8, "\6")), "version 6, newer"));
  CHECK(has(refusal(std::string(100, 'x')), "is not a macfd checkpoint"));
  // Right checksums do not make a directory right: its size, a name's length, a kind, an extent.
  const std::string huge = little_endian(std::numeric_limits<Index>::max());
  for (const std::size_t at : {20, 32, 47, 48}) CHECK(has(refusal(resealed(changed(at, huge))), "is damaged"));
}

TEST_CASE("a checkpoint that fails leaves the last one whole") {
  const Folder folder;
  write_sample(folder / "c");
  const std::string whole = folder.get("c");
  for (const rlim_t room : {rlim_t{0}, rlim_t{500}, rlim_t{whole.size() - 1}}) {
    CHECK(has(thrown_with_room_for<OutputError>(room, [&] { write_sample(folder / "c"); }), "/c': File too large"));
  }
  CHECK(has(thrown<InvalidInput>([&] { CheckpointWriter(folder / "c", entries()).commit(); }),
            "'density' was not written"));
  CHECK(folder.get("c") == whole);
  CHECK(folder.file_count() == 1);
}

TEST_CASE("lines longer than the buffers are written and read") {
  const Folder folder;
  constexpr Indices<3> thin{40001, 2, 1};
  write_npy_box(folder / "a", Indices<2>{40001, 2}, Ramp<double>(thin).view());
  write_npy_box(folder / "b", Indices<1>{40001}, Ramp<double>({40001, 1, 1}).view());
  Ramp<double> plane(thin, {9, 9, 9});
  NpyReader(folder / "a").read(plane.view());
  CHECK(plane == Ramp<double>(thin));
  Ramp<double> line({30000, 1, 1});
  NpyReader(folder / "b").read(line.view(), {10001, 0, 0});
  CHECK(line == Ramp<double>({30000, 1, 1}, {10001, 0, 0}));
}

TEST_CASE("npy headers that other programs write are read, and broken ones refused") {
  const Folder folder;
  const NpyReader reader(folder.put("a", npy_with(R"({"shape":(2L, 3L,),"fortran_order":True,"descr":"=f4"})", 24)));
  CHECK(reader.cells() == std::vector<Index>{2, 3});
  const auto refusal = [&](const std::string& bytes) {
    return thrown<InvalidInput>([&] { const NpyReader bad(folder.put("a", bytes)); });
  };
  const std::string start = "{'descr': '<f8', 'fortran_order': False, ";
  for (const char* end :
       {"}", "'shape': (-1,)}", "'shape': (1 1)}", "'shape': (1,)} x", "'shape': (1,), 'shape': (1,)}",
        "'shape': (1,), 'x': 1}", "'shape': (99999999999999999999,)}", "'shape", "'shape': (1,"}) {
    CHECK(has(refusal(npy_with(start + end, 8)), "damaged .npy header"));
  }
  CHECK(has(refusal(npy_with(start + "'shape': (4294967296, 4294967296)}", 0)), "claims more data"));
  const std::string whole = npy_with(start + "'shape': (2,)}", 16);
  for (std::size_t size = 1; size < whole.size(); ++size) REQUIRE(has(refusal(whole.substr(0, size)), "truncated"));
}

TEST_CASE("a VTK image with bad arrays is refused and leaves no file") {
  const Folder folder;
  Ramp<double> ramp(shape);
  const auto refusal = [&](const Indices<3>& cells, const std::vector<std::string>& names) {
    std::vector<VtkArray> arrays(names.size());
    std::ranges::transform(names, arrays.begin(),
                           [&](const std::string& name) { return vtk_scalar(name, ramp.view()); });
    return thrown<InvalidInput>([&] { write_vti_file(folder / "a.vti", {.cells = cells}, arrays, {.count = cells}); });
  };
  CHECK(has(refusal(shape, {"a", "a"}), "two VTK arrays are named 'a'"));
  CHECK(has(refusal(shape, {""}), "needs a name"));
  CHECK(has(refusal(shape, {"a\1"}), "control character"));
  CHECK(has(refusal({5, 7, 4}, {"a"}), "shape of the image"));
  CHECK(folder.file_count() == 0);
}
