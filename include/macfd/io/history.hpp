#pragma once

#include <macfd/analysis/energy_budget.hpp>
#include <macfd/analysis/loads.hpp>
#include <macfd/io/files/csv_writer.hpp>
#include <macfd/io/shared_file.hpp>
#include <macfd/io/table.hpp>
#include <macfd/time/reports.hpp>

#include <fstream>

namespace macfd {
namespace detail {

/// The values of one row with the names of their columns.
using HistoryRow = std::vector<std::pair<std::string, double>>;

/// The column of an added term is its name and this.
inline constexpr std::string_view term_suffix = "_loss";

/// The seven losses of the energy budget, as a history names them.
inline constexpr std::array<std::pair<std::string_view, double EnergyBudget::*>, 7> energy_losses{
    {{"shear", &EnergyBudget::shear},
     {"bulk", &EnergyBudget::bulk},
     {"density_diffusion", &EnergyBudget::density_diffusion},
     {"density_upwinding", &EnergyBudget::density_upwinding},
     {"density_in_time", &EnergyBudget::density_in_time},
     {"velocity_in_time", &EnergyBudget::velocity_in_time},
     {"velocity_upwinding", &EnergyBudget::velocity_upwinding}}};

/// A row's first columns tell one run's state from another's, whatever the pressure law.
inline constexpr std::size_t identifying_columns = 5;

/// The total force; the torque of a single body; or else the force and the torque of each.
template <int Dim>
void add_loads(HistoryRow& row, const std::vector<BodyLoad<Dim>>& loads) {
  for (int i = 0; i < 3; ++i) {
    row.emplace_back(message("force_", axis_name(i)), 0);
    for (const BodyLoad<Dim>& load : loads) row.back().second += on_three_axes(load.force)[i];
  }
  for (const BodyLoad<Dim>& load : loads) {
    const std::string prefix = loads.size() > 1 ? load.name + '_' : "";
    for (int i = 0; loads.size() > 1 && i < Dim; ++i)
      row.emplace_back(message(prefix, "force_", axis_name(i)), load.force[i]);
    for (int i = Dim == 3 ? 0 : 2; Dim > 1 && i < 3; ++i)
      row.emplace_back(message(prefix, "torque_", axis_name(i)), load.torque[i]);
  }
}

/// `last` is workspace, which is made when it is first needed.
template <class SchemeType, int Dim, Floating T>
HistoryRow history_row(const SchemeType& scheme, const State<Dim, T>& state, const StepReport& report,
                       std::optional<LastStep<Dim, T>>& last) {
  const Grid<Dim>& grid = scheme.grid();
  const EnergyBudget budget = budget_of(scheme, state, last);
  HistoryRow row{{"step", static_cast<double>(state.step)},
                 {"time", state.time},
                 {"dt", state.last_dt()},
                 {"mass", mass(state)},
                 {"kinetic_energy", kinetic_energy(scheme, state)},
                 {"energy", energy(scheme, state)},
                 {"min_density", minimum(state.density)},
                 {"energy_defect", budget.defect()}};
  for (const auto& [name, loss] : energy_losses) row.emplace_back(name, budget.*loss);
  row.insert(row.end(), {{"source_work", budget.source_work},
                         {"wall_work", budget.wall_work},
                         {"nonlinear_iterations", report.nonlinear_iterations},
                         {"linear_iterations", report.linear_iterations},
                         {"rejected_steps", report.rejected_steps},
                         {"retaken_by_euler", report.retaken_by_euler ? 1 : 0},
                         {"seconds", report.seconds}});
  if (grid.solid()) add_loads(row, loads_of(last ? *last : last.emplace(scheme), state));
  for (int k = 0; k < 2 * Dim; ++k) {
    if (grid.is_open(k / 2, k % 2))
      row.emplace_back(message("mass_flux_", axis_name(k / 2), '_', side_name(k % 2)),
                       side_flux(scheme, state, k / 2, k % 2).mass);
  }
  if (grid.has_open_sides())
    row.insert(row.end(), {{"inflow_work", budget.inflow_work},
                           {"outflow_work", budget.outflow_work},
                           {"outflow_loss", budget.outflow_loss}});
  if (grid.solid()) row.emplace_back("body_drag_loss", budget.body_drag);
  for (const TermBudget& term : budget.terms) row.emplace_back(message(term.name, term_suffix), term.loss);
  return row;
}

/// How many rows of a history lead up to `row`, its own included; 0 if the file is missing or has a header alone.
/// The earlier run may have had either inertia, and so either of the `kinetic` energies.
inline Index rows_up_to(const std::filesystem::path& path, const HistoryRow& row,
                        const std::array<double, 2>& kinetic) {
  std::ifstream file(path);
  std::string line;
  std::getline(file, line);
  const std::string step = format_number(row[0].second);
  Index rows = 0;
  for (; std::getline(file, line); ++rows) {
    if (!line.starts_with(step + ',')) continue;
    const std::vector<std::string_view> cells = split_cells(line);
    for (std::size_t k = 0; k < identifying_columns; ++k) {
      const auto& [name, value] = row[k];
      const double listed = k < cells.size() ? parse_number(cells[k]).value_or(std::nan("")) : std::nan("");
      const double tolerance = name == "time" ? 1e-6 : 1e-9;  // a run's end may move the time without a step
      const auto matches = [&](double wanted) { return std::abs(listed - wanted) <= tolerance * std::abs(wanted); };
      require(name == "kinetic_energy" ? std::ranges::any_of(kinetic, matches) : matches(value), "'", path.string(),
              "' is another run's: at step ", step, " its ", name, " is ", listed, ", not ", value);
    }
    return rows + 1;
  }
  require(rows == 0, "'", path.string(), "' cannot be continued: it has no row for step ", step);
  return 0;
}

/// The columns with which a history goes on. A term that the run no longer has keeps its column, and a new one gets
/// zeros in the rows so far.
inline std::vector<std::string> widen_history(const std::filesystem::path& path, std::vector<std::string> columns) {
  const auto is_term = [](std::string_view name) { return name.ends_with(term_suffix); };
  std::ifstream file(path);
  std::string text;
  std::getline(file, text);
  const auto listed = split_cells(text);
  std::vector<std::string> all(listed.begin(), listed.end());
  const auto terms = std::ranges::find_if(columns, is_term);
  if (!std::equal(columns.begin(), terms, all.begin(), std::ranges::find_if(all, is_term))) return columns;
  std::string zeros;
  for (const std::string& name : std::span(terms, columns.end())) {
    if (std::ranges::find(all, name) != all.end()) continue;
    all.push_back(name);
    zeros += ",0";
  }
  if (zeros.empty()) return all;
  text = joined(all, ",") + '\n';
  for (std::string line; std::getline(file, line) && !file.eof();) text += line + zeros + '\n';
  write_file(path, text);
  return all;
}

}  // namespace detail

/// An observer that writes a CSV row for the first state and for each step: totals, energy budget and solver's work,
/// the loads on any bodies, and the flux through any open sides.
template <int Dim, Floating T = double>
class History {
 public:
  template <PressureLaw Law, ConvectionPolicy Convection, InertiaPolicy Inertia>
  History(std::filesystem::path path, const Scheme<Dim, T, Law, Convection, Inertia>& scheme,
          Existing existing = Existing::refuse)
      : path_(std::move(path)),
        grid_(scheme.grid()),
        existing_(existing),
        row_([scheme, last = std::make_shared<std::optional<detail::LastStep<Dim, T>>>()](const State<Dim, T>& state,
                                                                                          const StepReport& report) {
          return detail::history_row(scheme, state, report, *last);
        }) {
    detail::claim(grid_, path_, existing);
  }

  /// Throws InvalidInput, and leaves the file alone, if it is to be resumed but has no row of this state.
  void start(const State<Dim, T>& state) {
    if (last_ == std::pair(state.step, state.time)) return;
    const detail::HistoryRow row = row_(state, {});
    const std::array kinetic{kinetic_energy(state), detail::kinetic_energy_with<LumpedInertia>(state)};
    detail::on_root(grid_, [&] {
      columns_.clear();
      for (const auto& column : row) columns_.push_back(column.first);
      const Index rows = existing_ == Existing::resume ? detail::rows_up_to(path_, row, kinetic) : 0;
      if (rows > 0) columns_ = detail::widen_history(path_, columns_);
      file_ = rows > 0 ? detail::CsvWriter::resume(path_, columns_, rows) : detail::CsvWriter::create(path_, columns_);
      if (rows == 0) append(row);
    });
    existing_ = Existing::resume;
    last_ = {state.step, state.time};
  }

  void operator()(const State<Dim, T>& state, const StepReport& report) {
    detail::require(last_.has_value(), "the history '", path_.string(), "' needs a call of start first");
    const detail::HistoryRow row = row_(state, report);
    detail::on_root(grid_, [&] { append(row); });
    last_ = {state.step, state.time};
  }

  /// Waits until the rows are on the disk. They survive a kill without it, but not a power cut.
  void sync() {
    detail::on_root(grid_, [&] {
      if (file_) file_->sync();
    });
  }

 private:
  void append(const detail::HistoryRow& row) {
    std::vector<double> values;
    for (const std::string& name : columns_) {
      const auto found = std::ranges::find(row, name, &detail::HistoryRow::value_type::first);
      values.push_back(found == row.end() ? 0 : found->second);
    }
    file_->append(values);
  }

  std::filesystem::path path_;
  Grid<Dim> grid_;
  Existing existing_;
  std::function<detail::HistoryRow(const State<Dim, T>&, const StepReport&)> row_;
  std::vector<std::string> columns_;
  std::optional<detail::CsvWriter> file_;         // open on the root alone
  std::optional<std::pair<Index, double>> last_;  // the step and the time of the last row
};

}  // namespace macfd
