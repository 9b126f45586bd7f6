#pragma once

#include <macfd/analysis/flow_columns.hpp>
#include <macfd/io/files/csv_writer.hpp>
#include <macfd/io/shared_file.hpp>
#include <macfd/io/table.hpp>
#include <macfd/system/state.hpp>

namespace macfd {
namespace detail {

/// A row's first columns tell one run's state from another's, whatever the pressure law.
inline constexpr std::size_t identifying_columns = 5;

/// The row of a system that is no flow. The L² norm and the largest value of each unknown come first: unlike an
/// integral that cancels, they tell one run from another.
template <int Dim, Floating T>
MACFD_OUTLINE HistoryRow system_row(const PartList& parts, const SystemState<Dim, T>& state, const StepReport& report) {
  fill_state(state.grid(), parts, state);
  HistoryRow row = time_columns(state);
  for (int k = 0; k < state.part_count(); ++k) {
    const auto add = [&](const char* what, double value) { row.emplace_back(parts[k].unknown + what, value); };
    if (parts[k].rule.axes == Face<0>::axes) {
      add("_norm", l2_norm(state.faces(k)));
      add("_max", max_norm(state.faces(k)));
    } else if (parts[k].rule.axes == Cell::axes) {
      add("_norm", l2_norm(state.cells(k)));
      add("_max", maximum(state.cells(k)));
      add("_min", minimum(state.cells(k)));
      add("_integral", integral(state.cells(k)));
    }
  }
  add_work(row, report);
  return row;
}

/// How many rows of a history lead up to `row`, its own included; 0 if the file is missing or has a header alone.
/// The earlier run may have had either inertia, and so either of the `kinetic` energies; without those, any.
inline Index rows_up_to(const std::filesystem::path& path, const HistoryRow& row, std::span<const double> kinetic) {
  if (std::error_code unreadable; !std::filesystem::is_regular_file(path, unreadable)) return 0;
  InputFile file(path);
  Index place = 0;
  file.next_line(place);
  const std::string step = format_number(row[0].second);
  Index rows = 0;
  for (; const auto line = file.next_line(place); ++rows) {
    if (!line->starts_with(step + ',')) continue;
    const std::vector<std::string_view> cells = split_cells(*line);
    for (std::size_t k = 0; k < identifying_columns; ++k) {
      const auto& [name, value] = row[k];
      const double listed = k < cells.size() ? parse_number(cells[k]).value_or(std::nan("")) : std::nan("");
      const double tolerance = name == "time" ? 1e-6 : 1e-9;  // a run's end may move the time without a step
      const auto matches = [&](double wanted) { return std::abs(listed - wanted) <= tolerance * std::abs(wanted); };
      require(name == "kinetic_energy" ? kinetic.empty() || std::ranges::any_of(kinetic, matches) : matches(value), "'",
              path.string(), "' is another run's: at step ", step, " its ", name, " is ", listed, ", not ", value);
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
  InputFile file(path);
  Index place = 0;
  std::vector<std::string> all;
  for (const std::string_view cell : split_cells(file.next_line(place).value_or("")))
    all.emplace_back(name_in_cell(cell));
  const auto terms = std::ranges::find_if(columns, is_term);
  if (!std::equal(columns.begin(), terms, all.begin(), std::ranges::find_if(all, is_term))) return columns;
  std::string zeros;
  for (const std::string& name : std::span(terms, columns.end())) {
    if (std::ranges::find(all, name) != all.end()) continue;
    all.push_back(name);
    zeros += ",0";
  }
  if (zeros.empty()) return all;
  file.require_memory(3 * static_cast<double>(file.size()));
  std::string text = CsvWriter::header_line(all);
  while (const auto line = file.next_line(place)) text.append(*line).append(zeros) += '\n';
  write_file(path, text);
  return all;
}

}  // namespace detail

/// An observer that writes a CSV row for the first state and for each step, with the solver's work. A flow's has its
/// totals and budgets, the loads on any bodies, the flux through any open sides and, with heat, that through each
/// surface. Another system's has the size of each unknown.
template <int Dim, Floating T = double, class StateType = State<Dim, T>>
class History {
 public:
  template <EquationSystem S>
  History(std::filesystem::path path, const S& system, Existing existing = Existing::refuse)
      : path_(std::move(path)), grid_(system.grid()), existing_(existing) {
    if constexpr (FlowScheme<S, Dim, T>) {
      using detail::auditor_of;
      row_ = std::bind_front(&detail::Auditor<Dim, T>::row, auditor_of(system));
    } else {
      row_ = std::bind_front(&detail::system_row<Dim, T>, detail::parts_of(system));
    }
    detail::claim(grid_, path_, existing);
  }

  /// Throws InvalidInput, and leaves the file alone, if it is to be resumed but has no row of this state.
  void start(const StateType& state) {
    if (last_ == std::pair(state.step, state.time)) return;
    const detail::HistoryRow row = row_(state, {});
    std::vector<double> kinetic;
    if constexpr (std::same_as<StateType, State<Dim, T>>) {
      // Bodies that an earlier release placed otherwise have just stopped some of the flow.
      if (!grid_.solid() || !grid_.solid()->is_revised)
        kinetic = {kinetic_energy(state), detail::kinetic_energy_with<LumpedInertia>(state)};
    }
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

  void operator()(const StateType& state, const StepReport& report) {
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
  std::function<detail::HistoryRow(const StateType&, const StepReport&)> row_;
  std::vector<std::string> columns_;
  std::optional<detail::CsvWriter> file_;         // open on the root alone
  std::optional<std::pair<Index, double>> last_;  // the step and the time of the last row
};

template <EquationSystem S>
History(std::filesystem::path, const S&, Existing = Existing::refuse) -> History<S::dim, typename S::Real, StateOf<S>>;

}  // namespace macfd
