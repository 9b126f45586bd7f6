#pragma once

#include <macfd/core/types.hpp>
#include <macfd/io/text.hpp>

// It defines NCC, which is the name of a parameter in xtensor-blas's declarations of LAPACK.
#pragma push_macro("NCC")
#include <sys/ioctl.h>
#pragma pop_macro("NCC")
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <iostream>
#include <optional>
#include <string>

namespace macfd::detail {

/// The width of the terminal that `stream` writes to, or 0 if it writes to a log.
inline int terminal_columns(const std::ostream& stream) {
  int descriptor = &stream == &std::cout ? STDOUT_FILENO : -1;
  if (&stream == &std::cerr || &stream == &std::clog) descriptor = STDERR_FILENO;
  if (descriptor < 0 || ::isatty(descriptor) == 0) return 0;
  winsize size{};
  return ::ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

/// "0:07", "12:30" or "3:05:00".
inline std::string format_duration(double seconds) {
  const auto whole = static_cast<Index>(std::clamp(seconds + 0.5, 0.0, 1e12));
  const auto two_digits = [](Index value) { return (value < 10 ? ":0" : ":") + std::to_string(value); };
  return (whole < 3600 ? std::to_string(whole / 60) : std::to_string(whole / 3600) + two_digits(whole / 60 % 60)) +
         two_digits(whole % 60);
}

/// Where a run stands.
struct ProgressStatus {
  Index step = 0;
  double time = 0;
  std::optional<double> fraction{};  ///< of the whole run, if its end is known
  Index nonlinear_iterations = 0;    ///< of the last step
  Index linear_iterations = 0;       ///< of the last step
};

/// On a terminal, a bar that is redrawn ten times a second. In a log, a line at each tenth of the run and each minute.
class ProgressDisplay {
 public:
  explicit ProgressDisplay(std::ostream& stream) : ProgressDisplay(stream, terminal_columns(stream)) {}
  ProgressDisplay(std::ostream& stream, int columns) : stream_(&stream), columns_(columns) {}
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;
  ~ProgressDisplay() { finish(); }

  /// Call it before the first step, from which the time left is estimated, and after each step.
  void update(const ProgressStatus& status) {
    update(status, std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count());
  }

  /// The same with the caller's clock, in seconds.
  void update(ProgressStatus status, double seconds) {
    if (status.fraction) status.fraction = *status.fraction > 0 ? std::min(*status.fraction, 1.0) : 0.0;
    latest_ = {status, seconds};
    up_to_date_ = false;
    if (!started_) first_ = latest_;
    const double waited = seconds - shown_.seconds;
    const bool due = columns_ > 0 ? waited >= 0.1 : waited >= 60 || (waited >= 1 && latest_.tenth() > shown_.tenth());
    if (due || !started_) show();
    started_ = true;
  }

  /// Shows the last status and ends the line, so that other output can follow. Updates may go on afterwards.
  void finish() {
    if (!up_to_date_) show();
    if (line_open_) *stream_ << std::endl;
    line_open_ = false;
  }

 private:
  struct Moment {
    ProgressStatus status;
    double seconds = 0;

    double fraction() const { return status.fraction.value_or(0); }
    int tenth() const { return static_cast<int>(10 * fraction()); }
  };

  std::string description() const {
    const ProgressStatus& status = latest_.status;
    const double elapsed = latest_.seconds - first_.seconds;
    const double done = latest_.fraction() - first_.fraction();
    const bool estimable = done > 0 && latest_.fraction() < 1;
    return message(status.fraction ? message(static_cast<int>(100 * latest_.fraction()), "%  ") : "",
                   "t = ", to_text(status.time, std::chars_format::general, 5), "  step ", status.step, "  iterations ",
                   status.nonlinear_iterations, "/", status.linear_iterations, "  ",
                   estimable ? format_duration(elapsed * (1 - latest_.fraction()) / done) + " left"
                             : format_duration(elapsed) + " elapsed");
  }

  void show() {
    std::string line = description();
    if (columns_ > 0) {
      if (const int width = std::min(columns_ - 66, 40); width >= 5 && latest_.status.fraction) {
        std::string bar(static_cast<std::size_t>(width * latest_.fraction()), '#');
        bar.resize(static_cast<std::size_t>(width), '.');
        line = "[" + bar + "] " + line;
      }
      line.resize(static_cast<std::size_t>(columns_ - 1), ' ');  // covers the previous line and never wraps
    }
    *stream_ << (columns_ > 0 ? '\r' + line : line + '\n') << std::flush;
    line_open_ = columns_ > 0;
    shown_ = latest_;
    up_to_date_ = true;
  }

  std::ostream* stream_;
  int columns_;
  Moment first_;
  Moment shown_;
  Moment latest_;
  bool started_ = false;
  bool up_to_date_ = true;
  bool line_open_ = false;
};

}  // namespace macfd::detail
