#pragma once

#include <macfd/io/files/characters.hpp>
#include <macfd/io/files/input_file.hpp>

#include <algorithm>
#include <filesystem>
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

/// The file as UTF-8, without a byte-order mark, with plain spaces and minus signs, and "\n" at the end of a line.
inline std::string read_text(InputFile& file) {
  std::string_view bytes = file.head(file.size());
  std::string text;
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
    const std::size_t low = bytes.front() == '\xFF' ? 0 : 1;
    for (std::size_t at = 2; at + 1 < bytes.size(); at += 2) {
      const unsigned code =
          static_cast<unsigned char>(bytes[at + low]) + 256U * static_cast<unsigned char>(bytes[at + 1 - low]);
      if (code >= 0x800) text += static_cast<char>(0xE0U | code >> 12U);
      if (code >= 0x80) text += static_cast<char>((code < 0x800 ? 0xC0U : 0x80U) | (code >> 6U & 0x3FU));
      text += static_cast<char>(code < 0x80 ? code : 0x80U | (code & 0x3FU));
    }
  } else {
    text = bytes;
  }
  if (text.find('\0') != std::string::npos) file.refuse("is not a text file; save it as CSV in UTF-8");
  using Swap = std::pair<std::string_view, std::string_view>;
  constexpr std::array swaps{Swap{"\xEF\xBB\xBF", ""}, Swap{"\r\n", "\n"}, Swap{"\r", "\n"}, Swap{"\xC2\xA0", " "},
                             Swap{"\xE2\x88\x92", "-"}};
  std::string plain;
  for (bytes = text; !bytes.empty();) {
    const auto* swap =
        std::find_if(swaps.begin(), swaps.end(), [&](const Swap& s) { return bytes.starts_with(s.first); });
    plain += swap == swaps.end() ? bytes.substr(0, 1) : swap->second;
    bytes.remove_prefix(swap == swaps.end() ? 1 : swap->first.size());
  }
  return plain;
}

/// The cells of a line, without quotes and without empty ones at its end. The first of semicolon, tab, comma and space
/// that the line has separates them, so a decimal comma stays in its cell, where it is refused.
inline std::vector<std::string_view> split_cells(std::string_view line) {
  const auto has = [&](char letter) { return trimmed(line).find(letter) != std::string_view::npos; };
  const bool comma_then_tab = line.find(",\t") != std::string_view::npos;
  char separator = has(',') ? ',' : ' ';
  if (has('\t') && !comma_then_tab) separator = '\t';
  if (has(';')) separator = ';';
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

inline bool is_header(const std::vector<std::string_view>& cells) {
  return std::none_of(cells.begin(), cells.end(), [](std::string_view cell) {
    return parse_number(cell).has_value() || cell.find_first_of("0123456789+-.") == 0;
  });
}

inline void add_row(Table& table, const std::vector<std::string_view>& cells, const InputFile& file, Index line) {
  if (table.columns.empty()) table.columns.resize(table.names.empty() ? cells.size() : table.names.size());
  if (cells.size() != table.columns.size()) {
    file.refuse("line ", line, " has ", cells.size(), " values, but the table has ", table.columns.size(), " columns");
  }
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::optional<double> value = parse_number(cells[i]);
    if (!value) {
      file.refuse("line ", line, ", column ", i + 1, ": ", excerpt(cells[i]),
                  " is not a number; write numbers as 0.5 or 1e-3, and start comments with #");
    }
    table.columns[i].push_back(*value);
  }
}

}  // namespace detail

/// Reads numbers separated by commas, semicolons, tabs or spaces. Blank lines and comments from # on are skipped.
/// A header line names the columns, or else a comment that ends in "Columns: a,b,c". Throws InvalidInput with the line.
inline Table read_table(const std::filesystem::path& path) {
  detail::InputFile file(path);
  const std::string text = detail::read_text(file);
  Table table;
  std::vector<std::string_view> commented_names;
  std::string_view rest = text;
  for (Index number = 1; !rest.empty(); ++number) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(rest.size(), line.size() + 1));
    const std::vector<std::string_view> cells = detail::split_cells(line.substr(0, detail::comment_start(line)));
    constexpr std::string_view marker = "Columns:";
    if (const std::size_t at = line.find(marker); cells.empty() && at != std::string_view::npos) {
      commented_names = detail::split_cells(line.substr(at + marker.size(), line.find('"', at) - at - marker.size()));
    }
    if (cells.empty()) continue;
    if (table.columns.empty() && table.names.empty() && detail::is_header(cells)) {
      table.names.assign(cells.begin(), cells.end());
    } else {
      detail::add_row(table, cells, file, number);
    }
  }
  if (table.columns.empty()) file.refuse("has no rows of numbers");
  if (table.names.empty() && !commented_names.empty()) {
    if (commented_names.size() != table.columns.size()) {
      file.refuse("names ", commented_names.size(), " columns after 'Columns:', but its rows have ",
                  table.columns.size());
    }
    table.names.assign(commented_names.begin(), commented_names.end());
  }
  return table;
}

}  // namespace macfd
