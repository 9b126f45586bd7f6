#include <macfd/io/files/csv_writer.hpp>
#include <macfd/io/table.hpp>
#include <macfd/io/vtk/pvd_file.hpp>

#include <bit>
#include <locale>
#include <random>

#include "files.hpp"

using namespace macfd;
using namespace macfd::detail;
using namespace io_test;
using Columns = std::vector<std::vector<double>>;
using Names = std::vector<std::string>;

TEST_CASE("numbers are written short and read back exactly") {
  CHECK(format_number(0.1) == "0.1");
  CHECK(format_number(1000000) == "1000000");
  CHECK(format_number(-1e-300) == "-1e-300");
  std::mt19937_64 random(1);
  for (int i = 0; i < 2000; ++i) {
    const auto value = std::bit_cast<double>(random());
    if (!std::isnan(value)) REQUIRE(parse_number(format_number(value)) == value);
  }
  CHECK(parse_number("+2.5E1") == 25);
  for (const char* bad : {"", "1,4", " 1", "1 ", "1e", "0x10", "+-1", "1e999", "--1"}) CHECK_FALSE(parse_number(bad));
  for (const char* bad : {"1.5", "1e3", "9223372036854775808"}) CHECK_FALSE(parse_number<Index>(bad));
}

TEST_CASE("numbers are read alike where from_chars takes integers only") {
  std::mt19937_64 random(2);
  Names texts{"", "1,4", " 1", "1 ", "1e", "0x10", "+1", "1e999", "1e-999", "4e-320", "-.5", "5.", "INF", "-0"};
  for (int i = 0; i < 500; ++i) texts.push_back(format_number(std::bit_cast<double>(random() >> 2U)));
  for (const std::string& text : texts) {
    CAPTURE(text);
    REQUIRE(read_by_c_library<double>(text) == read_decimal<double>(text));
    REQUIRE(read_by_c_library<float>(text) == read_decimal<float>(text));
  }
}

TEST_CASE("numbers are read as people type them") {
  CHECK(parse_typed_number("5/3") == 5.0 / 3);
  CHECK(parse_typed_number("1d-3") == 1e-3);
  CHECK(parse_typed_number("-1.5D2/4") == -37.5);
  CHECK(parse_typed_number<Index>("1e3") == 1000);
  CHECK(parse_typed_number<Index>("9223372036854775807") == std::numeric_limits<Index>::max());
  for (const char* bad : {"1/0", "0/0", "1/inf", "1/", "/2", "1/2/3", "d", "1,5"}) CHECK_FALSE(parse_typed_number(bad));
  for (const char* bad : {"2.5", "1e-3", "1e19", "nan", "5/3"}) CHECK_FALSE(parse_typed_number<Index>(bad));
  CHECK_FALSE(parse_typed_number<int>("1e10"));
}

TEST_CASE("a file appears whole or not at all") {
  const Folder folder;
  folder.put("result", "old");
  SECTION("a killed run's leftover is replaced") {
    folder.put(".result.partial", "a longer leftover");
    AtomicFile file(folder / "result");
    file.write("new");
    file.flush();
    CHECK(folder.get("result") == "old");
    file.commit();
    CHECK(folder.get("result") == "new");
  }
  SECTION("a lack of room keeps the old file") {
    const auto text =
        thrown_with_room_for<OutputError>(10, [&] { write_file(folder / "result", std::string(99, 'x')); });
    CHECK(has(text, "/result': File too large"));
    CHECK(folder.get("result") == "old");
  }
  CHECK(folder.file_count() == 1);
}

TEST_CASE("only regular files are replaced, and links are followed") {
  const Folder folder;
  REQUIRE(::mkfifo((folder / "pipe").c_str(), 0600) == 0);
  CHECK(has(thrown<OutputError>([&] { write_file(folder / "pipe", "x"); }), "pipe or a device"));
  CHECK(has(thrown<InvalidInput>([&] { read_table(folder / "pipe"); }), "pipe or a device"));
  CHECK(has(thrown<OutputError>([&] { write_file(folder / ".", "x"); }), "is a folder"));
  CHECK(has(thrown<OutputError>([&] { write_file(folder / "no/file", "x"); }), "No such file"));
  std::filesystem::create_symlink(folder.put("real", "old"), folder / "link");
  write_file(folder / "link", "new");
  CHECK(folder.get("real") == "new");

  std::filesystem::create_symlink("unmade", folder / "dangling");
  std::filesystem::create_symlink("dangling", folder / "chain");
  write_file(folder / "chain", "made");
  CHECK(folder.get("unmade") == "made");
  CHECK((is_symlink(folder / "chain") && is_symlink(folder / "dangling")));
  std::filesystem::create_symlink("loop", folder / "loop");
  CHECK(has(thrown<OutputError>([&] { write_file(folder / "loop", "x"); }), "symbolic links"));
}

TEST_CASE("a replaced file keeps its permissions, and is never more open meanwhile") {
  using std::filesystem::perms;
  const Folder folder;
  const auto mode = static_cast<perms>(GENERATE(0600, 0640, 0444, 0775));
  permissions(folder.put("result", "old"), mode);
  AtomicFile file(folder / "result");
  CHECK((status(file.partial()).permissions() & (perms::group_all | perms::others_all)) == perms::none);
  file.commit();
  CHECK(status(folder / "result").permissions() == mode);
}

TEST_CASE("a folder is made and tried") {
  const Folder folder;
  require_writable_folder(folder / "a/b");
  CHECK(std::filesystem::is_empty(folder / "a/b"));
  CHECK(has(thrown<OutputError>([&] { require_writable_folder(folder.put("file", "") / "c"); }),
            "file/c': Not a directory"));
  CHECK(
      has(thrown_with_room_for<OutputError>(0, [&] { require_writable_folder(folder / "a"); }), "/a': File too large"));
}

TEST_CASE("a CSV file resumes after any row") {
  const Folder folder;
  const Names columns{"step", "time"};
  const std::string whole = "step,time\n0,0\n1,0.1\n2,0.30000000000000004\n";
  const Columns rows{{0, 0}, {1, 0.1}, {2, 0.1 + 0.2}};
  CsvWriter fresh = CsvWriter::create(folder / "h.csv", columns);
  for (const auto& row : rows) fresh.append(row);
  CHECK(folder.get("h.csv") == whole);
  CHECK_THROWS_AS(fresh.append(std::vector{1.0}), InvalidInput);
  CHECK(has(thrown_with_room_for<OutputError>(whole.size() + 2, [&] { fresh.append(rows[1]); }), "h.csv"));
  CHECK(folder.get("h.csv") == whole);
  for (Index kept = 0; kept <= 3; ++kept) {
    CsvWriter writer = CsvWriter::resume(folder.put("h.csv", whole + "3,0."), columns, kept);
    for (Index row = kept; row < 3; ++row) writer.append(rows[static_cast<std::size_t>(row)]);
    writer.sync();
    CHECK(folder.get("h.csv") == whole);
  }
  const auto torn = folder.put("h.csv", whole + "3,0.");
  CHECK(has(thrown<InvalidInput>([&] { CsvWriter::resume(torn, columns, 4); }), "has 3 whole rows"));
  CHECK(has(thrown<InvalidInput>([&] { CsvWriter::resume(torn, {"step"}, 1); }), "header"));
  CHECK(folder.get("h.csv") == whole + "3,0.");
  CHECK_THROWS_AS(CsvWriter::create(torn, {"a,b"}), InvalidInput);
}

TEST_CASE("files do not depend on the locale") {
  struct German : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    char do_thousands_sep() const override { return '.'; }
    std::string do_grouping() const override { return "\3"; }
  };
  const Folder folder;
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new German));
  CsvWriter::create(folder / "t", {"a"}).append(std::vector{12345.5});
  const Table table = read_table(folder / "t");
  std::locale::global(before);
  CHECK(folder.get("t") == "a\n12345.5\n");
  CHECK(table.column("a") == std::vector{12345.5});
}

TEST_CASE("a table is read however it was saved") {
  const Folder folder;
  const std::string clean = "y,u\n0.5,-1\n1,2e3\n";
  std::string little = "\xFF\xFE";
  std::string big = "\xFE\xFF";
  for (const char letter : clean) {
    little += {letter, '\0'};
    big += {'\0', letter};
  }
  for (const std::string& text :
       Names{clean, little, big, "\xEF\xBB\xBFy,u\r\n\r\n0.5,-1\r\n1,2e3", "y;u\r0.5;-1\r1;+2000\r;\r",
             "# Source, 1982. Columns: y,u\n0.5, \u22121 # odd\n1,2000,\n",
             "\"# a, b. Columns: y,u\",\n0.5,-1\n1,2e3\n", "\"y\",\"u\"\n\"0.5\",-1\n1,\t2e3\n",
             "  y   u\n 0.5  -1\n 1\t2e3\n", "sep=|\ny|u\n0.5|-1\n1|2d3\n", "\"sep=;\"\ny;u\n0.5;-1\n1;2e3\n",
             "Cavity at Re 1000\n" + clean, "Results,,\n\n" + clean, "Ghia and others, 1982\nsee Table I\n" + clean,
             "Table 1\ny u\n0.5 -1\n1 2e3\n", "source,y,u\nGhia,0.5,-1\nrun 2,1,2e3\n",
             "y,note,u\n0.5,\"a, b\",-1\n1,c,2e3\n", "Cavity flow\n# Columns: y,u\n0.5,-1\n1,2e3\n"}) {
    CAPTURE(text);
    const Table table = read_table(folder.put("t", text));
    CHECK(table.names == Names{"y", "u"});
    CHECK(table.columns == Columns{{0.5, 1}, {-1, 2000}});
  }
  CHECK(has(thrown<InvalidInput>([&] { read_table(folder / "t").column("v"); }),
            "no column 'v'; its columns are 'y', 'u'"));
}

TEST_CASE("a bad table is refused with its line") {
  const Folder folder;
  const auto refusal = [&](const std::string& text) {
    return thrown<InvalidInput>([&] { read_table(folder.put("t", text)); });
  };
  CHECK(has(refusal("# only\n\n"), "no rows"));
  CHECK(has(refusal("1,2\n\n3\n"), "line 3 has 1 values"));
  CHECK(has(refusal("0,5;1,5\n"), "line 1, column 1: '0,5' is not a number"));
  CHECK(has(refusal("0,5\t1,5\n"), "'0,5'"));
  CHECK(has(refusal("1,,2\n"), "column 2"));
  CHECK(has(refusal("1,2\n#DIV/0!,3\n"), "line 2, column 1: '#DIV/0!'"));
  CHECK(has(refusal("abc,2\n1,2\n"), "line 1, column 1: 'abc'"));
  CHECK(has(refusal("y,u\nabc,2\n1,2\n"), "line 2, column 1: 'abc'"));
  CHECK(has(refusal("y,u\n1,2\n2,missing\n"), "line 3, column 2"));
  CHECK(has(refusal("y,u,v\n1,2\n"), "line 2 has 2 values"));
  CHECK(has(refusal("1/2,3\n"), "'1/2'"));
  CHECK(has(refusal("1,#N/A\n"), "'#N/A'"));
  CHECK(has(refusal("1.O,2.O\n1,2\n"), "'1.O'"));
  CHECK(has(refusal("# Columns: a,b\n1,2,3\n"), "names 2 columns"));
  CHECK(has(refusal(std::string("PK\0\3", 4)), "not a text file"));
}

TEST_CASE("a series resumes with no lost or doubled frame") {
  const Folder folder;
  const auto path = folder / "series.pvd";
  const auto complete = [](PvdSeries series) {
    for (Index i = series.size(); i < 4; ++i) series.add(0.1 * static_cast<double>(i), message("a&\"", i, ".vti"));
    return series;
  };
  PvdSeries series = complete(PvdSeries(path));
  const std::string whole = folder.get("series.pvd");
  for (Index kept = 0; kept <= 4; ++kept) {
    complete(PvdSeries::resume(path, kept));
    CHECK(folder.get("series.pvd") == whole);
  }
  CHECK(PvdSeries::resume_at_time(path, 0.2).size() == 3);
  CHECK(has(thrown<InvalidInput>([&] { PvdSeries::resume(path, 4); }), "lists 3 frames"));
  CHECK(complete(PvdSeries::resume(path, 3)).time(3) == 0.1 * 3);
  CHECK_THROWS_AS(series.add(0.3, "earlier.vti"), InvalidInput);
  CHECK_THROWS_AS(series.add(1, "not UTF-8 \xE9"), InvalidInput);
  CHECK(has(thrown_with_room_for<OutputError>(9, [&] { series.add(1, "next.vti"); }), "series.pvd"));
  CHECK(series.size() == 4);
  CHECK(folder.get("series.pvd") == whole);
  for (std::size_t size = 0; size < whole.size(); ++size) {
    REQUIRE_THROWS_AS(PvdSeries::resume(folder.put("series.pvd", whole.substr(0, size)), 1), InvalidInput);
  }
}

TEST_CASE("UTF-16 keeps the characters beyond U+FFFF") {
  const Folder folder;
  const auto read = [&](const std::string& bytes) { return frontend::read_text_file(folder.put("text", bytes), 100); };
  CHECK(read({'\xFF', '\xFE', 'a', '\0', '\x3C', '\xD8', '\x0A', '\xDF', '\xE9', '\0'}) == "a\xF0\x9F\x8C\x8A\xC3\xA9");
  CHECK(read({'\xFE', '\xFF', '\xD8', '\x3C', '\0', 'a'}) == "\xEF\xBF\xBD" + std::string("a"));
}

TEST_CASE("no column's name starts a spreadsheet's formula, and each is read back") {
  const Folder folder;
  const std::vector<std::string> names{"step", "time", "0012_force_x", "-a_force_x", "=1+1", "@sum", "+x", "0.5"};
  CsvWriter::create(folder / "a.csv", names).append(std::vector<double>(names.size(), 1));
  CHECK(folder.get("a.csv").starts_with("step,time,0012_force_x,'-a_force_x,'=1+1,'@sum,'+x,0.5\n"));
  CHECK(read_table(folder / "a.csv").names == names);
  CHECK(read_table(folder.put("b.csv", "x,0012_lift\n1,2\n")).column("0012_lift") == std::vector{2.0});

  CsvWriter::resume(folder.put("old.csv", "step,-a\n0,1\n"), {"step", "-a"}, 1).append(std::vector{1.0, 2.0});
  CHECK(folder.get("old.csv") == "step,-a\n0,1\n1,2\n");
}

TEST_CASE("a table or a series that is too large is refused before it is read") {
  const Folder folder;
  const auto sparse = [&](std::uintmax_t bytes) {
    std::filesystem::resize_file(folder.put("huge", "1,2\n"), bytes);
    return folder / "huge";
  };
  CHECK_REFUSED("huge' has 2000000000 bytes, but may have 1073741824", read_table(sparse(2'000'000'000)));
  CHECK_REFUSED("huge' is not a text file", read_table(sparse(1'000'000'000)));
  CHECK_REFUSED("huge' has 100000000 bytes, but may have", PvdSeries::resume(sparse(100'000'000), 1));
  CHECK_REFUSED("may have 3 at most", read_table(sparse(4), 3));
}
