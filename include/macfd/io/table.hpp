#pragma once

#include <macfd/io/files/characters.hpp>
#include <macfd/io/text_file.hpp>

#include <algorithm>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace macfd {

/// Columns of numbers, all of one length.
struct Table {
  std::vector<std::string> names;            ///< One for each column, or none if the file names none.
  std::vector<std::vector<double>> columns;  ///< From left to right.

  /// The column of that name. Throws InvalidInput, with the names there are, unless there is exactly one.
  const std::vector<double>& column(std::string_view name) const {
    if (const auto count = std::count(names.begin(), names.end(), name); count != 1) {
      std::string known;
      for (const std::string& other : names) known += (known.empty() ? "" : ", ") + detail::excerpt(other);
      throw InvalidInput(detail::message("the table has ", count == 0 ? "no" : "more than one", " column ",
                                         detail::excerpt(name), "; ",
                                         names.empty() ? "it has no header" : "its columns are ", known));
    }
    return columns.at(static_cast<std::size_t>(std::find(names.begin(), names.end(), name) - names.begin()));
  }
};

namespace detail {

/// The first of semicolon, tab, comma and space that the line has, so a decimal comma stays in its cell, where it is
/// refused.
inline char separator_of(std::string_view line) {
  const auto has = [&](char letter) { return trimmed(line).find(letter) != std::string_view::npos; };
  if (has(';')) return ';';
  if (has('\t') && line.find(",\t") == std::string_view::npos) return '\t';
  return has(',') ? ',' : ' ';
}

/// The cells of a line, without quotes and without empty ones at its end.
inline std::vector<std::string_view> split_cells(std::string_view line, std::optional<char> given = {}) {
  const char separator = given.value_or(separator_of(line));
  std::vector<std::string_view> cells;
  while (!line.empty()) {
    if (separator == ' ') line = trimmed(line);
    std::size_t end = 0;
    for (bool quoted = false; end < line.size() && (quoted || line[end] != separator); ++end)
      quoted = quoted != (line[end] == '"');
    std::string_view cell = trimmed(line.substr(0, end));
    if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"') cell = trimmed(cell.substr(1, cell.size() - 2));
    cells.push_back(cell);
    line.remove_prefix(std::min(line.size(), end + 1));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

/// Where the line's comment starts. A spreadsheet puts one with commas in quotes, and its errors are no comments.
inline std::size_t comment_start(std::string_view line) {
  if (line.starts_with("\"# ")) return 0;
  const std::size_t at = line.find('#');
  if (at == std::string_view::npos || (at > 0 && line[at - 1] != ' ' && line[at - 1] != '\t')) return line.size();
  constexpr std::array errors{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"};
  const auto is_here = [&](std::string_view error) { return line.substr(at).starts_with(error); };
  return std::any_of(errors.begin(), errors.end(), is_here) ? line.size() : at;
}

/// Whether a cell is a word, and neither a number nor a damaged one. "0012_force_x" is a word.
inline bool is_word(std::string_view cell) {
  const auto starts_word = [](char mark, unsigned char letter) { return mark == '_' && std::isalpha(letter) != 0; };
  if (std::ranges::adjacent_find(cell, starts_word) != cell.end()) return true;
  return !cell.empty() && !parse_number(cell) && cell.find_first_of("0123456789+-.#") != 0;
}

/// A line of a table that is not blank.
struct TableLine {
  Index number;
  char separator;
  std::vector<std::string_view> cells;

  /// The header of a Monitor may name a column by a number.
  bool has_numbers() const {
    if (cells.size() > 2 && cells[0] == "step" && cells[1] == "time") return false;
    return std::ranges::any_of(cells, [](std::string_view cell) { return !cell.empty() && !is_word(cell); });
  }
};

/// Skips comments, and follows a spreadsheet's first line `sep=;`. `named` gets the names after "Columns:".
inline std::vector<TableLine> table_lines(std::string_view text, std::vector<std::string_view>& named) {
  std::vector<TableLine> lines;
  std::optional<char> separator;
  for (Index number = 1; !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(text.size(), line.size() + 1));
    if (const std::string_view bare = line.substr(line.starts_with('"') ? 1 : 0);
        lines.empty() && bare.size() > 4 && lower_case(bare.substr(0, 4)) == "sep=") {
      separator = bare[4];
      continue;
    }
    const std::string_view content = line.substr(0, comment_start(line));
    TableLine found{number, separator.value_or(separator_of(content)), split_cells(content, separator)};
    constexpr std::string_view marker = "Columns:";
    if (const std::size_t at = line.find(marker); found.cells.empty() && at != std::string_view::npos)
      named = split_cells(line.substr(at + marker.size(), line.find('"', at) - at - marker.size()));
    if (!found.cells.empty()) lines.push_back(std::move(found));
  }
  return lines;
}

/// Takes the titles and the header off the front, and returns the header if there is one.
///
/// A title begins with a word. It stands above a header, or is one cell beside the rows' several. So neither a damaged
/// row nor a header of the wrong length passes for one. A phrase with a word for each column is the header, unless a
/// comment has named them.
inline std::optional<TableLine> take_heading(std::span<const TableLine>& lines, bool is_named) {
  constexpr std::size_t most_lines = 10;
  const auto last_row = std::find_if(lines.rbegin(), lines.rend(), std::mem_fn(&TableLine::has_numbers));
  if (last_row == lines.rend()) {
    lines = {};
    return std::nullopt;
  }
  const auto is_one_phrase = [&](const TableLine& line) {
    return last_row->cells.size() > 1 && is_word(line.cells[0]) &&
           (line.cells.size() == 1 || (line.separator == ' ' && last_row->separator != ' '));
  };
  const auto is_like_row = [&](const TableLine& line) {
    return line.has_numbers() && !is_one_phrase(line) &&
           (!is_word(line.cells[0]) || (is_word(last_row->cells[0]) && line.cells.size() == last_row->cells.size()));
  };
  std::optional<TableLine> header;
  std::size_t taken = 0;
  for (std::size_t k = 0; k < std::min(most_lines, lines.size()) && !is_like_row(lines[k]); ++k) {
    const bool fits = !is_named && !header && lines[k].cells.size() == last_row->cells.size();
    const bool names = !lines[k].has_numbers() && (!is_one_phrase(lines[k]) || fits);
    if (names) header = lines[k];
    if (names || (taken == k && is_one_phrase(lines[k]))) taken = k + 1;
  }
  lines = lines.subspan(taken);
  return header;
}

inline std::vector<double> read_column(std::span<const TableLine> rows, std::size_t column, const InputFile& file) {
  std::vector<double> values;
  for (const TableLine& row : rows) {
    const std::string_view cell = row.cells[column];
    // A slash in a table is more often a date's than a fraction's.
    const auto value = cell.find('/') == std::string_view::npos ? parse_typed_number(cell) : std::nullopt;
    if (!value) {
      file.refuse("line ", row.number, ", column ", column + 1, ": ", excerpt(cell),
                  " is not a number; write numbers as 0.5 or 1e-3, and start comments with #");
    }
    values.push_back(*value);
  }
  return values;
}

inline Table table_in(InputFile& file) {
  const std::string text = read_text(file);
  // A line's list of cells, and the list of lines, may have twice the room that they need.
  double bytes = 0;
  for (const char letter : text)
    bytes += letter == '\n' ? 180 : letter == ',' || letter == ';' || letter == '\t' ? 48 : 0;
  file.require_memory(bytes);
  std::vector<std::string_view> names;
  const std::vector<TableLine> lines = table_lines(text, names);
  std::span<const TableLine> rows = lines;
  const std::optional<TableLine> header = take_heading(rows, !names.empty());
  if (rows.empty()) file.refuse("has no rows of numbers");
  const std::size_t width = (header ? *header : rows[0]).cells.size();
  for (const TableLine& row : rows) {
    if (row.cells.size() != width)
      file.refuse("line ", row.number, " has ", row.cells.size(), " values, but the table has ", width, " columns");
  }
  if (header) names = header->cells;
  if (!names.empty() && names.size() != width)
    file.refuse("names ", names.size(), " columns after 'Columns:', but its rows have ", width);
  Table table;
  for (std::size_t k = 0; k < width; ++k) {
    if (std::ranges::all_of(rows, [&](const TableLine& row) { return is_word(row.cells[k]); })) continue;
    table.columns.push_back(read_column(rows, k, file));
    if (!names.empty()) table.names.emplace_back(name_in_cell(names[k]));
  }
  return table;
}

}  // namespace detail

/// Reads numbers separated by commas, semicolons, tabs or spaces. Blank lines, comments from # on, titles and columns
/// of words are skipped. A header line names the columns, or else a comment that ends in "Columns: a,b,c". Throws
/// InvalidInput with the line, or if the file has more than `most_bytes` or does not fit into memory.
inline Table read_table(const std::filesystem::path& path, Index most_bytes = Index{1} << 30) {
  detail::InputFile file(path);
  file.require_size(most_bytes);
  return detail::within_memory(path, [&] { return detail::table_in(file); });
}

}  // namespace macfd
