#pragma once

#include <macfd/grid/grid.hpp>
#include <macfd/io/output_file.hpp>

#include <filesystem>

// Who writes which file. On a distributed grid every function here but `is_root` is collective.

namespace macfd {

/// What an observer does if its file is already there.
enum class Existing {
  refuse,   ///< It throws InvalidInput, and so never overwrites another run's results.
  replace,  ///< It starts the file afresh.
  resume,   ///< It continues the file from the state that the run starts with, and drops what came after that.
};

namespace detail {

/// Whether this is the one process that prints and writes the files that are not shared: the first cell's.
template <int Dim>
bool is_root(const Grid<Dim>& grid) {
  return grid.box().first == Indices<Dim>{};
}

}  // namespace detail

namespace frontend {

/// Calls `work()` in the one process that holds the grid's first cell. If it throws, every process does.
template <int Dim, std::invocable Work>
void on_root(const Grid<Dim>& grid, const Work& work) {
  detail::together(grid.partition(), [&] {
    if (detail::is_root(grid)) work();
  });
}

}  // namespace frontend

namespace detail {

using frontend::on_root;

inline bool is_present(const std::filesystem::path& path) {
  std::error_code unreadable;
  return std::filesystem::exists(path, unreadable);
}

/// Checks before a run that an observer may and can write `path`, and makes its folder.
template <int Dim>
void claim(const Grid<Dim>& grid, const std::filesystem::path& path, Existing existing) {
  on_root(grid, [&] {
    require(existing != Existing::refuse || !is_present(path), "'", path.string(),
            "' exists; choose another name, or ask for Existing::replace or Existing::resume");
    require_writable_folder(path.parent_path());
  });
}

}  // namespace detail
}  // namespace macfd
