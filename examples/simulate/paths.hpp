#pragma once

#include <simulate/option_table.hpp>
#include <simulate/values.hpp>

#include <filesystem>

// The options that name files.

namespace simulate {

/// The entries of --body or --hole. A semicolon parts them, unless it belongs to a path, which starts at `folder`.
inline std::vector<std::string> split_shapes(std::string_view text, const std::filesystem::path& folder = {}) {
  constexpr std::size_t most_in_a_path = 32;
  std::vector<std::string> shapes;
  const std::vector<std::string_view> pieces = split(text, ';');
  for (std::size_t first = 0; first < pieces.size();) {
    std::size_t count = 1;
    // No formula begins with a slash, so that is a path even if its file has gone.
    bool unfinished = pieces[first].starts_with('/') && !names_file(pieces[first]);
    for (std::size_t more = 2; more <= std::min(pieces.size() - first, most_in_a_path); ++more) {
      if (!names_file(pieces[first + more - 1])) continue;
      const std::string path = macfd::frontend::joined(std::span(pieces).subspan(first, more), ";");
      if (std::error_code gone; std::exchange(unfinished, false) || std::filesystem::exists(folder / path, gone))
        count = more;
    }
    shapes.emplace_back(pieces[first].begin(), pieces[first + count - 1].end());
    first += count;
  }
  return shapes;
}

/// Whether an option gives initial data or faces in a file, which only the first of a chain of restarts reads.
inline bool names_first_data(std::string_view name, std::string_view value) {
  return takes(name, "F.npy") || (takes(name, "VALUES") && !macfd::frontend::parse_typed_number(value));
}

/// Lets the relative paths of those options start at `folder`.
inline void find_first_data_in(const std::filesystem::path& folder, macfd::RunSettings& all) {
  for (auto& [name, value] : all) {
    if (names_first_data(name, value)) value = (folder / value).string();
  }
}

}  // namespace simulate
