#pragma once

#include <macfd/core/control_groups.hpp>
#include <macfd/core/error.hpp>

#include <algorithm>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

#ifdef __linux__
#include <sys/resource.h>
#endif

namespace macfd {
namespace detail {

/// The bytes that one limit still allows, and which limit that is.
struct Room {
  double bytes = std::numeric_limits<double>::infinity();
  const char* limit = "";

  void narrow(double other_bytes, const char* other_limit) {
    if (other_bytes < bytes) *this = {std::max(other_bytes, 0.0), other_limit};
  }
};

/// Narrows `room` to what the process's control group and those above it leave. Cached files, and the kernel's
/// caches that it can reclaim, count as free.
inline void narrow_to_control_groups(Room& room, const std::string& root) {
  for_each_control_group("memory", root, [&](const std::string& files, bool unified) {
    // Above `high` the kernel throttles a process almost to a halt.
    for (const char* name : {unified ? "max" : "limit_in_bytes", "high"}) {
      const auto limit = number_after(files + name);
      if (!limit) continue;
      double used = number_after(files + (unified ? "current" : "usage_in_bytes")).value_or(0);
      for (const char* cache : {"active_file ", "inactive_file ", "slab_reclaimable "})
        used -= number_after(files + "stat", std::string(unified ? "" : "total_") + cache).value_or(0);
      room.narrow(*limit - std::max(used, 0.0), "under the control group's limit");
    }
  });
}

/// For pages that are written. `root` stands for "/".
[[gnu::cold]] inline Room resident_room(const std::string& root = "") {
  Room room;
  if (const auto free = number_after(root + "/proc/meminfo", "MemAvailable:")) room = {*free * 1024, "on this machine"};
  narrow_to_control_groups(room, root);
  return room;
}

/// For pages that are allocated, whether or not they are ever written.
[[gnu::cold]] inline Room address_room() {
  Room room;
#ifdef __linux__
  const auto narrow = [&](auto resource, std::string_view used, const char* name) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return;
    room.narrow(static_cast<double>(limit.rlim_cur) - 1024 * number_after("/proc/self/status", used).value_or(0), name);
  };
  narrow(RLIMIT_AS, "VmSize:", "under the process's limit (ulimit -v)");
  narrow(RLIMIT_DATA, "VmData:", "under the process's limit (ulimit -d)");
#endif
  return room;
}

/// "512 MB" or "14.7 GB", in powers of 1000.
[[gnu::cold]] inline std::string format_bytes(double bytes) {
  const char* unit = "bytes";
  for (const char* larger : {"kB", "MB", "GB", "TB", "PB", "EB"}) {
    if (bytes < 1000) break;
    bytes /= 1000;
    unit = larger;
  }
  return message(bytes < 100 ? std::round(bytes * 10) / 10 : std::round(bytes), ' ', unit);
}

inline void require_room(const Room& room, double bytes, std::string_view what) {
  require(bytes <= room.bytes, what, " needs ", format_bytes(bytes), " of memory, but only ", format_bytes(room.bytes),
          " are available ", room.limit);
}

}  // namespace detail

/// The bytes that this process can still allocate and fill: the least that the machine (without swap), its control
/// group and its own limits leave. Infinite on systems other than Linux.
inline double available_memory() { return std::min(detail::resident_room().bytes, detail::address_room().bytes); }

/// Throws InvalidInput, which names `what` and the size needed, unless `bytes` are available.
inline void require_memory(double bytes, std::string_view what) {
  detail::require_room(detail::resident_room(), bytes, what);
  detail::require_room(detail::address_room(), bytes, what);
}

}  // namespace macfd
