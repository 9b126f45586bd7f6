#pragma once

#include <macfd/io/output_file.hpp>
#include <simulate/cases.hpp>

#include <dirent.h>
#include <sys/file.h>

#include <memory>

namespace simulate {

namespace fs = std::filesystem;

/// The folder that the user named, or else the checkpoint's, or else output/NAME with a number if that is taken.
inline fs::path output_folder(const Settings& settings) {
  if (!settings.output.empty()) return settings.output;
  if (settings.checkpoint) return settings.restart.has_parent_path() ? settings.restart.parent_path() : ".";
  const std::string stem = "output/" + (settings.flow ? settings.flow->name : "run");
  fs::path folder = stem;
  std::error_code unreadable;
  for (int number = 2; fs::exists(folder, unreadable); ++number) folder = stem + '-' + std::to_string(number);
  return folder;
}

/// Whether a run writes a file of this name.
inline bool is_result(const fs::path& file) {
  constexpr std::array names{"checkpoint",      "settings.txt",        "history.csv",     "series.pvd",  "density.npy",
                             "velocity_x.npy",  "velocity_y.npy",      "velocity_z.npy",  "density.png", "speed.png",
                             "vorticity.png",   "energy.png",          "tracer.npy",      "tracer.png",  "faces_x.npy",
                             "faces_y.npy",     "faces_z.npy",         "probes.csv",      "walls.csv",   "pressure.npy",
                             "temperature.npy", "internal_energy.npy", "temperature.png", "entropy.png"};
  const std::string stem = file.stem().string();
  const auto is_numbered = [&](std::string_view start, std::initializer_list<std::string_view> extensions) {
    return stem.starts_with(start) && stem.find_first_not_of("0123456789_", start.size()) == std::string::npos &&
           std::ranges::count(extensions, file.extension().string()) > 0;
  };
  std::string name = file.filename().string();
  for (const std::string_view statistic : {"mean_", "variance_"}) {
    if (name.starts_with(statistic) && name.ends_with(".npy")) name.erase(0, statistic.size());
  }
  return is_numbered("series_", {".vti", ".pvti", ".vtr", ".pvtr"}) || is_numbered("line_", {".csv"}) ||
         std::ranges::count(names, name) > 0;
}

/// One run's hold on its folder. Making it checks that the folder can be written, and that no other run's results
/// would be lost; no other run can take the folder while it lives.
class FolderLock {
 public:
  FolderLock(const fs::path& folder, const Settings& settings) {
    using macfd::frontend::require;
    std::error_code error;
    require(!fs::exists(folder, error) || fs::is_directory(folder, error), "--output '", folder.string(),
            "' is a file, not a folder");
    macfd::frontend::require_writable_folder(folder);
    lock_.reset(::opendir(folder.c_str()));
    // Some network file systems have no locks; a run goes on there without one.
    require(!lock_ || ::flock(::dirfd(lock_.get()), LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK, "--output '",
            folder.string(), "' is in use by another run");

    // Whether a history is this run's shows in its row for the checkpoint's step, but not in the first row.
    const bool own = settings.checkpoint && fs::equivalent(settings.restart, folder / "checkpoint", error);
    const bool continued = settings.checkpoint && fs::exists(folder / "history.csv", error) &&
                           (own || (settings.checkpoint->step() > 0 && !settings.overwrite));
    if (continued) return;
    std::vector<fs::path> results;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
      if (is_result(entry.path()) && !(settings.checkpoint && fs::equivalent(entry.path(), settings.restart, error)))
        results.push_back(entry.path());
    }
    std::ranges::sort(results);
    for (const fs::path& file : results) {
      require(settings.overwrite, "--output '", folder.string(), "' already holds results (", file.filename().string(),
              "); choose another folder, or give --overwrite");
      for (const fs::path& input : settings.inputs) {
        require(!fs::equivalent(file, input, error), "--overwrite would delete the input '", input.string(),
                "'; choose another --output");
      }
    }
    for (const fs::path& file : results) {
      if (!fs::remove(file, error) && error)
        throw macfd::OutputError("cannot write '" + file.string() + "': " + error.message());
    }
  }

 private:
  std::unique_ptr<DIR, int (*)(DIR*)> lock_{nullptr, ::closedir};
};

}  // namespace simulate
