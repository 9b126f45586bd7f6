#pragma once

#include <macfd/io/files/characters.hpp>
#include <macfd/io/files/input_file.hpp>
#include <macfd/io/output_file.hpp>

#include <cmath>
#include <filesystem>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace macfd::detail {

/// A ParaView collection: frames with increasing times. Every change replaces the file atomically.
class PvdSeries {
 public:
  /// A series without frames. The file is first written by `add`.
  explicit PvdSeries(std::filesystem::path path) : path_(std::move(path)) {}

  /// Continues the series after its first `count` frames, and drops the others from the file.
  static PvdSeries resume(const std::filesystem::path& path, Index count) {
    PvdSeries series = count == 0 ? PvdSeries(path) : load(path);
    require(count >= 0 && count <= series.size(), "'", path.string(), "' lists ", series.size(),
            " frames, so it cannot be continued after ", count);
    series.frames_.resize(static_cast<std::size_t>(count));
    series.save();
    return series;
  }

  /// Continues the series after `time`, and drops the later frames from the file.
  static PvdSeries resume_at_time(const std::filesystem::path& path, double time) {
    PvdSeries series = load(path);
    std::erase_if(series.frames_, [&](const Frame& frame) { return frame.time > time; });
    series.save();
    return series;
  }

  Index size() const { return std::ssize(frames_); }

  /// The time of a frame.
  double time(Index frame) const { return frames_.at(static_cast<std::size_t>(frame)).time; }

  /// Lists a frame that has been written. `file` is relative to the folder of the series.
  void add(double time, std::string_view file) {
    require(can_follow(time), "a frame at time ", format_number(time), " cannot follow those in '", path_.string(),
            "'");
    frames_.push_back({time, xml_escaped(file)});
    try {
      save();
    } catch (...) {
      frames_.pop_back();
      throw;
    }
  }

 private:
  struct Frame {
    double time = 0;
    std::string escaped_file;
  };

  static constexpr std::string_view opening =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n";
  static constexpr std::string_view before_time = "<DataSet timestep=\"";
  static constexpr std::string_view before_file = R"(" part="0" file=")";
  static constexpr std::string_view after_file = "\"/>\n";
  static constexpr std::string_view closing = "</Collection>\n</VTKFile>\n";

  bool can_follow(double time) const { return std::isfinite(time) && (frames_.empty() || time > frames_.back().time); }

  void save() const {
    std::string text(opening);
    for (const Frame& frame : frames_) {
      text.append(before_time).append(format_number(frame.time));
      text.append(before_file).append(frame.escaped_file).append(after_file);
    }
    write_file(path_, text.append(closing));
  }

  /// Reads what `save` writes and nothing else, so that resuming cannot lose somebody's additions.
  static PvdSeries load(const std::filesystem::path& path) {
    constexpr Index most_bytes = Index{64} << 20;  // a million frames
    InputFile file(path);
    file.require_size(most_bytes);
    file.require_memory(5 * static_cast<double>(file.size()));
    std::string_view rest = file.head(file.size());
    const auto check = [&](bool holds) {
      if (!holds) file.refuse("is not a series as macfd writes it, near ", excerpt(rest), "; it cannot be continued");
    };
    const auto value_after = [&](std::string_view token) {
      check(rest.starts_with(token));
      rest.remove_prefix(token.size());
      const std::string_view value = rest.substr(0, rest.find_first_of("\"<"));
      rest.remove_prefix(value.size());
      return value;
    };
    PvdSeries series(path);
    check(value_after(opening).empty());
    while (rest != closing) {
      const double time = parse_number(value_after(before_time)).value_or(std::nan(""));
      check(series.can_follow(time));
      series.frames_.push_back({time, std::string(value_after(before_file))});
      check(value_after(after_file).empty());
    }
    return series;
  }

  std::filesystem::path path_;
  std::vector<Frame> frames_;
};

}  // namespace macfd::detail
