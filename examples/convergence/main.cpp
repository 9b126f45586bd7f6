// Runs one of the paper's two convergence experiments, and prints the errors with their orders above the paper's.

#include "experiments.hpp"
#include "published.hpp"

#include <CLI/CLI.hpp>
#include <macfd/core/memory.hpp>
#include <macfd/io/output_file.hpp>
#include <macfd/io/plot.hpp>
#include <macfd/io/text.hpp>

#include <iostream>

namespace {

using namespace macfd;
using frontend::require;

struct Options {
  int experiment = 1;
  double gamma = 1.4;
  std::vector<Index> cells;
  Index reference = 0;
  std::string csv;
  std::string plot;
};

template <class T>
T number(const char* option, std::string_view text) {
  const std::optional<T> value = frontend::parse_number<T>(text);
  require(value.has_value(), option, ": ", frontend::excerpt(text), " is not a ", std::integral<T> ? "whole " : "",
          "number");
  return value.value_or(0);
}

std::vector<Index> increasing_sizes(const std::string& list) {
  std::vector<Index> sizes;
  std::istringstream items(list + ',');
  for (std::string item; std::getline(items, item, ',');) {
    const auto cells = number<Index>("--cells", item);
    require(cells > (sizes.empty() ? 0 : sizes.back()), "--cells must be positive and increasing, but is ", list);
    sizes.push_back(cells);
  }
  return sizes;
}

/// Empty if the user only asked for help.
std::optional<Options> read_options(int argc, char** argv) {
  Options options;
  std::string gamma = "1.4";
  std::string cells = "32,64,128,256";
  std::string reference = "1024";
  int threads = thread_count();
  CLI::App app("The errors and orders of the scheme in the experiments of Mizerová and She.", "convergence");
  app.option_defaults()->always_capture_default();
  app.footer("Example: convergence --experiment 2 --gamma 2 --cells 16,32,64 --reference 256 --plot errors.png");
  app.add_option("--experiment", options.experiment, "1: the forced vortex; 2: the Gresho vortex")
      ->check(CLI::Range(1, 2));
  app.add_option("--gamma", gamma, "The adiabatic exponent")->type_name("FLOAT");
  app.add_option("--cells", cells, "The cells along each axis, for each run")->type_name("INT,...");
  app.add_option("--reference", reference, "The same for Experiment 2's reference: a multiple of each")
      ->type_name("INT");
  app.add_option("--csv", options.csv, "Write the errors to this file")->type_name("FILE");
  app.add_option("--plot", options.plot, "Draw them in this PNG file")->type_name("FILE");
  app.add_option("--threads", threads, "The number of threads")->check(CLI::Range(1, 4096));
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp&) {
    std::cout << app.help();
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw InvalidInput(error.what());
  }
  set_thread_count(threads);
  options.gamma = number<double>("--gamma", gamma);
  require(std::isfinite(options.gamma) && options.gamma > 1, "--gamma must be finite and above 1, but is ", gamma);
  options.cells = increasing_sizes(cells);
  options.reference = number<Index>("--reference", reference);
  for (const Index size : options.cells) {
    require(options.experiment == 1 || (options.reference > size && options.reference % size == 0),
            "--reference must be a larger multiple of each of --cells, but ", reference, " is none of ", size);
  }
  require(options.csv.empty() || options.csv != options.plot, "--csv and --plot both name ", options.csv);
  return options;
}

std::string csv_of(const ConvergenceTable& table) {
  std::string text = "cells";
  for (const char* name : ErrorNorms::names) text.append(",").append(name);
  for (const auto& [cells, errors] : table.rows()) {
    text.append("\n").append(std::to_string(cells));
    for (const double error : errors.values()) text.append(",").append(frontend::format_number(error));
  }
  return text + '\n';
}

/// The errors against 1/h, and a line of first order above them.
Plot plot_of(const ConvergenceTable& table, const std::string& title) {
  std::vector<double> cells;
  for (const auto& row : table.rows()) cells.push_back(static_cast<double>(row.cells));
  Plot plot{.title = title,
            .x = {.label = "1/h", .logarithmic = true, .ticks = cells},
            .y = {.label = "error", .logarithmic = true}};
  for (std::size_t k = 0; k < ErrorNorms::names.size(); ++k) {
    Curve curve{.name = ErrorNorms::names[k], .x = cells, .style = CurveStyle::line_and_markers};
    for (const auto& row : table.rows()) curve.y.push_back(row.errors.values()[k]);
    plot.curves.push_back(curve);
  }
  const double top = 3 * std::ranges::max(table.rows().front().errors.values());
  plot.curves.push_back({.name = "first order",
                         .x = {cells.front(), cells.back()},
                         .y = {top, top * cells.front() / cells.back()},
                         .style = CurveStyle::dashed});
  return plot;
}

/// Experiment 1 holds one grid at a time, and Experiment 2 all at once.
void require_room(const Options& options) {
  const auto bytes = [](Index cells) { return 500 * std::pow(static_cast<double>(cells), 2); };
  if (options.experiment == 1) {
    require_memory(bytes(options.cells.back()), frontend::message("--cells ", options.cells.back()));
    return;
  }
  double all = bytes(options.reference);
  for (const Index cells : options.cells) all += bytes(cells);
  require_memory(all, frontend::message("--reference ", options.reference));
}

void run(const Options& options) {
  require_room(options);
  for (const std::string& warning : convergence::paper_scheme(1, options.gamma).warnings()) {
    std::cerr << "convergence: warning: " << warning << '\n';
  }
  // A file that cannot be written is found before the long run.
  for (const std::string& path : {options.csv, options.plot}) {
    if (!path.empty()) frontend::require_writable_file(path);
  }
  const ConvergenceTable table = options.experiment == 1
                                     ? convergence::forced_vortex(options.gamma, options.cells)
                                     : convergence::gresho_vortex(options.gamma, options.cells, options.reference);
  std::string title = frontend::message("Experiment ", options.experiment, ", γ = ", options.gamma);
  if (options.experiment == 2) title += frontend::message(", against ", options.reference, "² cells");
  std::cout << title << '\n' << table;
  const ConvergenceTable published = convergence::published_table(options.experiment, options.gamma);
  if (!published.rows().empty()) {
    std::cout << "\nMizerová and She, Table " << options.experiment << " (orders from their rounded errors)\n"
              << published;
  }
  if (!options.csv.empty()) frontend::write_file(options.csv, csv_of(table));
  if (!options.plot.empty()) write_plot(options.plot, plot_of(table, title));
  if (!std::cout.flush()) throw OutputError("cannot write to standard output");
}

int fail(int status, const char* cause) {
  std::cerr << "convergence: " << cause << '\n';
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (const std::optional<Options> options = read_options(argc, argv)) run(*options);
    return 0;
  } catch (const InvalidInput& error) {
    return fail(2, error.what());
  } catch (const std::bad_alloc&) {
    return fail(2, "--cells or --reference needs more memory than there is");
  } catch (const std::exception& error) {
    return fail(3, error.what());
  }
}
