#pragma once

#include <macfd/analysis/columns.hpp>
#include <macfd/analysis/energy_budget.hpp>
#include <macfd/analysis/loads.hpp>
#include <macfd/io/files/csv_writer.hpp>
#include <macfd/io/shared_file.hpp>
#include <macfd/io/table.hpp>
#include <macfd/time/reports.hpp>

#include <fstream>

namespace macfd {
namespace detail {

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

/// What a history writes of a barotropic flow. A scheme with heat brings an `auditor_of` of its own.
template <class S>
class FlowAuditor {
 public:
  static constexpr int dim = S::dim;
  using T = typename S::Real;

  explicit FlowAuditor(const S& scheme) : scheme_(scheme) {}

  LastStep<dim, T>& last() { return last_ ? *last_ : last_.emplace(scheme_); }

  BudgetColumns columns(const State<dim, T>& state) {
    const EnergyBudget budget = budget_of(scheme_, state, last_);
    const double kinetic = kinetic_energy(scheme_, state);
    BudgetColumns all{kinetic, with_potential_energy(kinetic, scheme_, state), {{"energy_defect", budget.defect()}}};
    for (const auto& [name, loss] : energy_losses) all.lines.emplace_back(name, budget.*loss);
    all.lines.insert(all.lines.end(), {{"source_work", budget.source_work}, {"wall_work", budget.wall_work}});
    if (state.grid().has_open_sides()) {
      all.optional = {{"inflow_work", budget.inflow_work},
                      {"outflow_work", budget.outflow_work},
                      {"outflow_loss", budget.outflow_loss}};
    }
    if (state.grid().solid()) all.optional.emplace_back("body_drag_loss", budget.body_drag);
    for (const TermBudget& term : budget.terms) all.optional.emplace_back(message(term.name, term_suffix), term.loss);
    return all;
  }

 private:
  S scheme_;
  std::optional<LastStep<dim, T>> last_;
};

template <int Dim, Floating T, class... Policies>
auto auditor_of(const Scheme<Dim, T, Policies...>& scheme) {
  return std::make_shared<FlowAuditor<Scheme<Dim, T, Policies...>>>(scheme);
}

template <class S, class Auditor, int Dim, Floating T>
HistoryRow history_row(const S& scheme, Auditor& auditor, const State<Dim, T>& state, const StepReport& report) {
  const Grid<Dim>& grid = scheme.grid();
  const BudgetColumns budget = auditor.columns(state);
  HistoryRow row{{"step", static_cast<double>(state.step)},
                 {"time", state.time},
                 {"dt", state.last_dt()},
                 {"mass", mass(state)},
                 {"kinetic_energy", budget.kinetic},
                 {"energy", budget.energy},
                 {"min_density", minimum(state.density)}};
  row.insert(row.end(), budget.lines.begin(), budget.lines.end());
  row.insert(row.end(), {{"nonlinear_iterations", report.nonlinear_iterations},
                         {"linear_iterations", report.linear_iterations},
                         {"rejected_steps", report.rejected_steps},
                         {"retaken_by_euler", report.retaken_by_euler ? 1 : 0},
                         {"seconds", report.seconds}});
  if (grid.solid()) add_loads(row, loads_of(auditor.last(), state));
  for (int k = 0; k < 2 * Dim; ++k) {
    if (grid.is_open(k / 2, k % 2))
      row.emplace_back(message("mass_flux_", axis_name(k / 2), '_', side_name(k % 2)),
                       side_flux(scheme, state, k / 2, k % 2).mass);
  }
  row.insert(row.end(), budget.optional.begin(), budget.optional.end());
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
  const auto is_term = [](std::string_view name) {
    return name.ends_with(term_suffix) || name.ends_with(entropy_suffix);
  };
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

/// An observer that writes a CSV row for the first state and for each step: totals, budgets and solver's work,
/// the loads on any bodies, the flux through any open sides and, with heat, that through each surface.
template <int Dim, Floating T = double>
class History {
 public:
  template <FlowScheme<Dim, T> S>
  History(std::filesystem::path path, const S& scheme, Existing existing = Existing::refuse)
      : path_(std::move(path)),
        grid_(scheme.grid()),
        existing_(existing),
        row_([scheme, auditor = auditor_of(scheme)](const State<Dim, T>& state, const StepReport& report) {
          return detail::history_row(scheme, *auditor, state, report);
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

template <EquationSystem S>
History(std::filesystem::path, const S&, Existing = Existing::refuse) -> History<S::dim, typename S::Real>;

}  // namespace macfd
