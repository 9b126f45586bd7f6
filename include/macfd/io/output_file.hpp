#pragma once

// A program's own files, written as safely as the library's. Every failure is an OutputError.

#include <macfd/io/files/writing.hpp>

#include <filesystem>
#include <string_view>
#include <system_error>

namespace macfd {
namespace frontend {

/// Replaces the file by `bytes`, atomically.
inline void write_file(const std::filesystem::path& path, std::string_view bytes) {
  detail::AtomicFile file(path);
  file.write(bytes);
  file.commit();
}

/// Throws OutputError unless `write_file` can start on `path`. It leaves nothing behind, and changes no file.
inline void require_writable_file(const std::filesystem::path& path) { const detail::AtomicFile uncommitted(path); }

/// Creates the folder if need be, and throws OutputError unless a byte can be stored in it.
inline void require_writable_folder(const std::filesystem::path& folder) {
  std::error_code error;
  if (!folder.empty()) std::filesystem::create_directories(folder, error);
  if (error) detail::cannot_write(folder, error.message());
  const std::filesystem::path probe = folder / ".macfd-probe";
  detail::OutputFile file(probe, O_CREAT | O_NOFOLLOW, folder);
  ::unlink(probe.c_str());
  file.write("\n");
  file.close();
}

}  // namespace frontend

namespace detail {
using frontend::require_writable_folder;
using frontend::write_file;
}  // namespace detail
}  // namespace macfd
