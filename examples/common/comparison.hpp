#pragma once

// What the programs that compare a flow with a published table share.

#include <macfd/core/memory.hpp>
#include <macfd/io/plot.hpp>
#include <macfd/io/table.hpp>
#include <macfd/io/text.hpp>

#include <CLI/CLI.hpp>
#include <iostream>
#include <optional>

#include "profile.hpp"

namespace flows {

/// From the table at `path`, unless that is empty: the column `name`, or else the second, against the first.
/// It must have a row between 0 and `last`, where the program has values.
inline std::optional<Profile> read_reference(const std::string& path, const std::string& name, double last) {
  if (path.empty()) return {};
  const macfd::Table table = macfd::read_table(path);
  if (table.columns.size() < 2) throw macfd::InvalidInput(path + " needs two columns, but has one");
  const bool named = std::ranges::count(table.names, name) > 0;
  const std::size_t column =
      named ? static_cast<std::size_t>(std::ranges::find(table.names, name) - table.names.begin()) : 1;
  if (!named && table.names.size() > 1 && table.names[1].find("_Re") != std::string::npos)
    throw macfd::InvalidInput(path + " has columns for several Reynolds numbers, but none named " + name);
  Profile reference{table.columns[0], table.columns[column]};
  for (std::size_t k = 0; k < reference.x.size(); ++k) {
    if (!std::isfinite(reference.x[k]) || !std::isfinite(reference.y[k]))
      throw macfd::InvalidInput(path + " has a value that is not finite in row " + std::to_string(k + 1));
  }
  if (std::ranges::none_of(reference.x, [&](double x) { return x >= 0 && x <= last; }))
    throw macfd::InvalidInput(path + " has no row whose first value lies between 0 and " + std::to_string(last));
  return reference;
}

/// Adds `--plot FILE`, for a new file in a folder that exists.
inline void add_plot_option(CLI::App& options, std::string& path) {
  const auto has_folder = [](const std::string& file) -> std::string {
    return std::filesystem::is_directory(std::filesystem::absolute(file).parent_path()) ? "" : "no folder for " + file;
  };
  options.add_option("--plot", path, "a PNG file to write")->check(CLI::NonexistentPath)->check(has_folder);
}

/// Accepts a positive, finite number.
inline std::string positive(const std::string& text) {
  const double value = macfd::frontend::parse_number(text).value_or(0);
  return std::isfinite(value) && value > 0 ? "" : "must be a positive number, but is " + text;
}

/// Refuses a grid whose `count` cells, at about 500 bytes each, do not fit in memory.
inline void require_memory_for(double count) { macfd::require_memory(500 * count, "a grid of so many --cells"); }

/// Parses the command line and calls `program`. Returns the exit status: 2 for bad input, 3 for a failed run.
template <std::invocable Program>
int run(CLI::App& options, int argc, char** argv, const Program& program) {
  const auto fail = [](const std::exception& error, int status) {
    std::cerr << "error: " << error.what() << '\n';
    return status;
  };
  try {
    options.parse(argc, argv);
    program();
    return 0;
  } catch (const CLI::Success& help) {
    return options.exit(help);
  } catch (const CLI::ParseError& error) {
    return fail(error, 2);
  } catch (const macfd::InvalidInput& error) {
    return fail(error, 2);
  } catch (const std::exception& error) {
    return fail(error, 3);
  }
}

}  // namespace flows
