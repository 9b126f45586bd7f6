#pragma once

#include <macfd/core/error.hpp>
#include <macfd/core/types.hpp>
#include <macfd/io/files/input_file.hpp>

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

namespace macfd::detail {

[[noreturn]] inline void cannot_write(const std::filesystem::path& path, const std::string& cause) {
  throw OutputError("cannot write '" + path.string() + "': " + cause);
}

/// Buffered writing at any place in a file. Every failure is an OutputError that names the file and the cause.
class OutputFile {
 public:
  /// Opens `path` with these further open(2) flags. Messages speak of `name`.
  OutputFile(const std::filesystem::path& path, int flags, std::filesystem::path name, mode_t mode = 0666)
      : name_(std::move(name)), file_(::open(path.c_str(), O_WRONLY | O_CLOEXEC | flags, mode)) {
    check(file_.get() >= 0);
  }

  /// The place of the next write.
  Index position() const { return start_ + std::ssize(buffer_); }

  void seek(Index offset) {
    if (offset == position()) return;
    flush();
    start_ = offset;
  }

  void write(std::string_view bytes) { bytes.copy(extend(std::ssize(bytes)), bytes.size()); }

  /// Room for the next `count` bytes, to be filled before any other call.
  char* extend(Index count) {
    if (std::ssize(buffer_) >= buffer_size) flush();
    buffer_.resize(buffer_.size() + static_cast<std::size_t>(count));
    return buffer_.data() + std::ssize(buffer_) - count;
  }

  /// Hands what is buffered to the system: other processes see it, and it survives a kill.
  void flush() {
    rlimit size_limit{};
    check(::getrlimit(RLIMIT_FSIZE, &size_limit) == 0);
    for (std::string_view rest = buffer_; !rest.empty();) {
      const Index offset = position() - std::ssize(rest);
      // At the limit of `ulimit -f` the system would kill the process instead of returning an error.
      if (static_cast<rlim_t>(offset) >= size_limit.rlim_cur) cannot_write(name_, error_text(EFBIG));
      const Index written = ::pwrite(file_.get(), rest.data(), rest.size(), offset);
      if (written < 0 && errno == EINTR) continue;
      check(written > 0);
      rest.remove_prefix(static_cast<std::size_t>(written));
    }
    start_ = position();
    buffer_.clear();
  }

  /// Flushes and waits for the disk: what was written survives a power cut.
  void sync() {
    flush();
    check(::fsync(file_.get()) == 0 || errno == EINVAL);
  }

  /// Drops what is buffered, cuts the file to `size` bytes and goes on from there.
  void truncate(Index size) {
    buffer_.clear();
    start_ = size;
    check(::ftruncate(file_.get(), size) == 0);
  }

  void close() {
    sync();
    check(::close(file_.release()) == 0 || errno == EINTR);
  }

 protected:
  int descriptor() const { return file_.get(); }

  void check(bool succeeded) const {
    if (!succeeded) cannot_write(name_, error_text(errno));
  }

 private:
  static constexpr Index buffer_size = 1 << 18;

  std::filesystem::path name_;
  Descriptor file_;
  Index start_ = 0;
  std::string buffer_;
};

/// The part of a process in a file that several write. The owner opens it first and commits it last.
enum class Role { owner, guest };

/// A file that appears whole or not at all. It is written as ".NAME.partial", which replaces a killed run's leftover.
class AtomicFile : public OutputFile {
 public:
  explicit AtomicFile(const std::filesystem::path& path, Role role = Role::owner)
      : OutputFile(prepared(path, role), role == Role::owner ? O_CREAT | O_EXCL : 0, path,
                   replaced(path) ? 0600 : 0666),
        target_(resolved(path)),
        partial_(partial_of(target_)),
        pending_(role == Role::owner) {}
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile() {
    if (pending_) ::unlink(partial_.c_str());
  }

  /// Where the bytes are until the commit.
  const std::filesystem::path& partial() const { return partial_; }

  /// Makes this process's bytes durable. The owner then gives the file its name.
  void commit() {
    if (pending_) inherit_access();
    close();
    if (!pending_) return;
    check(std::rename(partial_.c_str(), target_.c_str()) == 0);
    pending_ = false;
    const Descriptor folder(::open((target_.parent_path() / ".").c_str(), O_RDONLY | O_CLOEXEC));
    if (folder.get() >= 0) check(::fsync(folder.get()) == 0 || errno == EINVAL);
  }

 private:
  /// A link stays a link: the file behind it is replaced, or made.
  static std::filesystem::path resolved(const std::filesystem::path& path) {
    constexpr int most_links = 40;
    std::filesystem::path real = path;
    for (int links = 0; links < most_links; ++links) {
      std::error_code no_link;
      const std::filesystem::path next = std::filesystem::read_symlink(real, no_link);
      if (no_link) return real;
      real = real.parent_path() / next;
    }
    cannot_write(path, error_text(ELOOP));
  }

  static std::optional<struct stat> replaced(const std::filesystem::path& path) {
    struct stat old {};
    return ::stat(path.c_str(), &old) == 0 ? std::optional(old) : std::nullopt;
  }

  /// Gives the file the owner, the group and the permissions of the one that it replaces; until now it was private.
  /// Another group gets none. A file system without permissions may refuse all that.
  void inherit_access() const {
    const std::optional<struct stat> old = replaced(target_);
    if (!old) return;
    const bool same_group = ::fchown(descriptor(), old->st_uid, old->st_gid) == 0 ||
                            ::fchown(descriptor(), static_cast<uid_t>(-1), old->st_gid) == 0;
    ::fchmod(descriptor(), old->st_mode & (same_group ? 0777U : 0707U));
  }

  static std::filesystem::path partial_of(const std::filesystem::path& target) {
    return target.parent_path() / message('.', target.filename().string(), ".partial");
  }

  static std::filesystem::path prepared(const std::filesystem::path& path, Role role) {
    std::error_code ignored;
    const std::filesystem::file_status status = std::filesystem::status(path, ignored);
    if (is_directory(status) || !path.has_filename()) cannot_write(path, "it is a folder");
    if (is_other(status)) cannot_write(path, "it is a pipe or a device, not a file");
    std::filesystem::path partial = partial_of(resolved(path));
    if (role == Role::owner) ::unlink(partial.c_str());
    return partial;
  }

  std::filesystem::path target_;
  std::filesystem::path partial_;
  bool pending_;
};

}  // namespace macfd::detail
