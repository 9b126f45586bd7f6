#pragma once

// What the programs that compare a flow with a published table share.

#include <macfd/core/memory.hpp>
#include <macfd/io/plot.hpp>
#include <macfd/io/text.hpp>

#include <CLI/CLI.hpp>
#include <iostream>

#include "reference.hpp"

namespace flows {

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
