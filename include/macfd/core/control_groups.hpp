#pragma once

#include <macfd/core/function_ref.hpp>

#include <algorithm>
#include <fstream>
#include <limits>
#include <locale>
#include <optional>
#include <sstream>
#include <string>
#include <string_view>

// The limits that Linux sets for a container or a batch job. In each function `root` stands for "/".

namespace macfd::detail {

/// The number after `key` at the start of a line of the file, and after so many other numbers.
[[gnu::cold]] inline std::optional<double> number_after(const std::string& path, std::string_view key = "",
                                                        int others = 0) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (!line.starts_with(key)) continue;
    std::istringstream rest(line.substr(key.size()));
    rest.imbue(std::locale::classic());
    double value = 0;
    for (int k = 0; k <= others; ++k) rest >> value;
    if (rest) return value;
  }
  return std::nullopt;
}

/// Calls `f(start of the names of the controller's files, whether they are those of version 2)` for the process's
/// control group and each above it.
[[gnu::cold]] inline void for_each_control_group(const std::string& controller, const std::string& root,
                                                 FunctionRef<const std::string&, bool> f) {
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t path = line.find(':', line.find(':') + 1) + 1;
    std::string controllers = line.substr(0, path);
    std::ranges::replace(controllers, ':', ',');
    const bool unified = line.starts_with("0::");
    if (!unified && controllers.find(',' + controller + ',') == std::string::npos) continue;
    const std::string top = root + "/sys/fs/cgroup" + (unified ? "" : '/' + controller);
    for (std::string group = line.substr(path);; group.erase(group.rfind('/'))) {
      f(std::string(top).append(group).append("/").append(controller).append("."), unified);
      if (group.find('/') == std::string::npos) break;
    }
  }
}

/// The cores' worth of processor time that the control groups allow, or infinity.
[[gnu::cold]] inline double processor_quota(const std::string& root = "") {
  double cores = std::numeric_limits<double>::infinity();
  for_each_control_group("cpu", root, [&](const std::string& files, bool unified) {
    const auto quota = number_after(files + (unified ? "max" : "cfs_quota_us"));
    const auto period = number_after(files + (unified ? "max" : "cfs_period_us"), "", unified ? 1 : 0);
    if (quota > 0.0 && period > 0.0) cores = std::min(cores, *quota / *period);
  });
  return cores;
}

}  // namespace macfd::detail
