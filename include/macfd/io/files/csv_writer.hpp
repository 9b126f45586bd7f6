#pragma once

#include <macfd/io/files/characters.hpp>
#include <macfd/io/files/input_file.hpp>
#include <macfd/io/output_file.hpp>

#include <algorithm>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

namespace macfd::detail {

/// A CSV file of numbers that grows row by row, at full precision.
class CsvWriter {
 public:
  /// Starts the file afresh, with a header.
  static CsvWriter create(const std::filesystem::path& path, const std::vector<std::string>& columns) {
    const std::string header = header_line(columns);
    write_file(path, header);
    return {path, columns.size(), std::ssize(header)};
  }

  /// Continues the file after its first `rows` rows. Later rows and a torn last line are dropped.
  static CsvWriter resume(const std::filesystem::path& path, const std::vector<std::string>& columns, Index rows) {
    const std::string header = header_line(columns);
    InputFile file(path);
    Index end = 0;
    const std::string first(file.next_line(end).value_or(""));
    if (first + '\n' != header && first != joined(columns, ","))  // as releases that guarded no name wrote it
      file.refuse("cannot be continued: its header is not ", trimmed(header));
    Index found = 0;
    while (found < rows && file.next_line(end)) ++found;
    if (found != rows) file.refuse("has ", found, " whole rows, so it cannot be continued after ", rows);
    return {path, columns.size(), end};
  }

  /// Adds a row, which readers see at once. If that fails, the file is as it was.
  void append(std::span<const double> values) {
    require(values.size() == columns_, "a row of ", values.size(), " values does not fit ", columns_, " columns");
    std::string line;
    for (const double value : values) line += format_number(value) + ',';
    line.back() = '\n';
    const Index end = file_.position();
    try {
      file_.write(line);
      file_.flush();
    } catch (const OutputError&) {
      file_.truncate(end);
      throw;
    }
  }

  /// Waits until the rows are on the disk. Call it before writing a checkpoint that counts them.
  void sync() { file_.sync(); }

  static std::string header_line(const std::vector<std::string>& columns) {
    require(!columns.empty(), "a table needs at least one column");
    std::string line;
    for (const std::string& name : columns) {
      require(!name.empty() && name.find_first_of(",;#\"\t\r\n") == std::string::npos, "the column name ",
              excerpt(name), " is empty or has a comma, a semicolon, a quote, a #, a tab or a line break");
      require(std::count(columns.begin(), columns.end(), name) == 1, "two columns are named ", excerpt(name));
      line += cell_with_name(name) + ',';
    }
    line.back() = '\n';
    return line;
  }

 private:
  CsvWriter(const std::filesystem::path& path, std::size_t columns, Index end)
      : file_(path, 0, path), columns_(columns) {
    file_.truncate(end);
  }

  OutputFile file_;
  std::size_t columns_;
};

}  // namespace macfd::detail
