#pragma once

// Finds a program's two columns in a published table.

#include <macfd/io/table.hpp>
#include <macfd/io/text.hpp>

#include <optional>

#include "profile.hpp"

namespace flows {

/// A profile from a table, and the columns that it came from.
struct Reference : Profile {
  std::string columns;
};

/// A column's name in lower case, with its letters and digits alone and without a unit in brackets.
inline std::string bare_name(std::string_view name) {
  std::string letters = macfd::frontend::lower_case(name.substr(0, name.find_first_of("([")));
  std::erase_if(letters, [](unsigned char letter) { return std::isalnum(letter) == 0; });
  return letters;
}

/// The column with the first of these names that the table has.
inline std::optional<std::size_t> find_column(const macfd::Table& table, const std::vector<std::string>& wanted,
                                              const std::string& path) {
  for (const std::string& name : wanted) {
    const auto count = std::ranges::count(table.names, bare_name(name), bare_name);
    macfd::frontend::require(count < 2, path, " has more than one column ", name);
    if (count == 1) return std::ranges::find(table.names, bare_name(name), bare_name) - table.names.begin();
  }
  return std::nullopt;
}

/// Whether a name is that of a coordinate or a quantity in some program's tables.
inline bool has_a_meaning(const std::string& name) {
  const std::string bare = bare_name(name);
  const std::size_t digit = bare.find_first_of("0123456789");
  constexpr std::array known{"x", "y", "t", "time", "u", "v", "p", "dissipation", "kineticenergy", "enstrophy"};
  return std::ranges::count(known, bare) > 0 || (digit != std::string::npos && bare.substr(0, digit).ends_with("re"));
}

/// From the table at `path`, unless that is empty: the column with one of the names `values`, against that with one of
/// the names `places`. A table without names gives its second against its first. So does one with two columns, unless
/// a name says that they are something else. It must have a row between 0 and `last`, where the program has values.
inline std::optional<Reference> read_reference(const std::string& path, const std::vector<std::string>& places,
                                               const std::vector<std::string>& values, double last) {
  using namespace macfd::frontend;
  if (path.empty()) return {};
  const macfd::Table table = macfd::read_table(path);
  require(table.columns.size() >= 2, path, " needs two columns of numbers, but has one");
  const std::array found{find_column(table, places, path), find_column(table, values, path)};
  const std::array<std::size_t, 2> columns{found[0].value_or(found[1] == 0U), found[1].value_or(found[0] != 1U)};
  std::array<std::string, 2> labels;
  for (const std::size_t k : {0, 1}) {
    labels[k] = table.names.empty() ? message("column ", columns[k] + 1) : excerpt(table.names[columns[k]]);
    require(found[k] || table.names.empty() || (table.names.size() == 2 && !has_a_meaning(table.names[columns[k]])),
            path, " has no column named ", joined(k == 0 ? places : values, " or "), "; its columns are ",
            joined(table.names, ", "));
  }
  Reference reference{{table.columns[columns[0]], table.columns[columns[1]]}, labels[1] + " against " + labels[0]};
  for (std::size_t k = 0; k < reference.x.size(); ++k) {
    require(std::isfinite(reference.x[k]) && std::isfinite(reference.y[k]), path,
            " has a value that is not finite in row ", k + 1);
  }
  require(std::ranges::any_of(reference.x, [&](double x) { return x >= 0 && x <= last; }), path, " has no row whose ",
          labels[0], " lies between 0 and ", last);
  return reference;
}

}  // namespace flows
