#pragma once

#include <macfd/io/files/csv_writer.hpp>
#include <macfd/io/shared_file.hpp>
#include <macfd/model/state.hpp>
#include <macfd/system/state.hpp>
#include <macfd/time/reports.hpp>

namespace macfd {

/// An observer that writes a CSV row of the program's own numbers, such as probes, for the first state and for each
/// step. The columns `step` and `time` come first. On a distributed grid all processes measure, and one writes.
template <int Dim, Floating T = double, class StateType = State<Dim, T>>
class Monitor {
 public:
  using Measure = std::function<std::vector<double>(const StateType&)>;

  /// `measure` gives one number for each of `columns`.
  Monitor(std::filesystem::path path, const Grid<Dim>& grid, const std::vector<std::string>& columns,
          std::type_identity_t<Measure> measure, Existing existing = Existing::refuse)
      : path_(std::move(path)), grid_(grid), measure_(std::move(measure)), existing_(existing) {
    columns_.insert(columns_.end(), columns.begin(), columns.end());
    detail::claim(grid_, path_, existing);
  }

  template <EquationSystem S>
  Monitor(std::filesystem::path path, const S& system, const std::vector<std::string>& columns,
          std::type_identity_t<Measure> measure, Existing existing = Existing::refuse)
      : Monitor(std::move(path), system.grid(), columns, std::move(measure), existing) {}

  /// A file that is resumed keeps its rows before this state's step.
  void start(const StateType& state) {
    const std::vector<double> values = row(state);
    detail::on_root(grid_, [&] {
      const Index rows = existing_ == Existing::resume ? rows_before(state.step) : 0;
      file_ = rows > 0 ? detail::CsvWriter::resume(path_, columns_, rows) : detail::CsvWriter::create(path_, columns_);
      file_->append(values);
    });
    existing_ = Existing::resume;
    started_ = true;
  }

  void operator()(const StateType& state, const StepReport& /*report*/) {
    detail::require(started_, "the monitor '", path_.string(), "' needs a call of start first");
    const std::vector<double> values = row(state);
    detail::on_root(grid_, [&] { file_->append(values); });
  }

  /// Waits until the rows are on the disk.
  void sync() {
    detail::on_root(grid_, [&] {
      if (file_) file_->sync();
    });
  }

 private:
  std::vector<double> row(const StateType& state) const {
    std::vector<double> values = measure_(state);
    values.insert(values.begin(), {static_cast<double>(state.step), state.time});
    return values;
  }

  Index rows_before(Index step) const {
    if (std::error_code unreadable; !std::filesystem::is_regular_file(path_, unreadable)) return 0;
    detail::InputFile file(path_);
    Index place = 0;
    Index rows = 0;
    for (file.next_line(place); const auto line = file.next_line(place); ++rows) {
      if (detail::parse_number<Index>(line->substr(0, line->find(','))).value_or(step) >= step) break;
    }
    return rows;
  }

  std::filesystem::path path_;
  Grid<Dim> grid_;
  std::vector<std::string> columns_{"step", "time"};
  Measure measure_;
  Existing existing_;
  std::optional<detail::CsvWriter> file_;  // open on the root alone
  bool started_ = false;
};

template <EquationSystem S, class F>
Monitor(std::filesystem::path, const S&, const std::vector<std::string>&, F, Existing = Existing::refuse)
    -> Monitor<S::dim, typename S::Real, StateOf<S>>;

template <EquationSystem S>
using MonitorOf = Monitor<S::dim, typename S::Real, StateOf<S>>;

}  // namespace macfd
