#pragma once

#include <macfd/core/error.hpp>
#include <macfd/core/memory.hpp>
#include <macfd/core/types.hpp>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

namespace macfd::detail {

/// Owns a POSIX file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(other.release()) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (number_ >= 0) ::close(number_);
  }

  int get() const { return number_; }
  int release() { return std::exchange(number_, -1); }

 private:
  int number_;
};

inline std::string error_text(int code) { return std::generic_category().message(code); }

/// A regular file, read at any place through a window. Every failure is an InvalidInput that names the file.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path)
      : name_(path.string()), file_(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
    struct stat status {};
    if (file_.get() < 0 || ::fstat(file_.get(), &status) != 0) refuse("cannot be read: ", error_text(errno));
    if (S_ISDIR(status.st_mode)) refuse("is a folder, not a file");
    if (!S_ISREG(status.st_mode)) refuse("is a pipe or a device; save the data to a file first");
    size_ = status.st_size;
  }

  Index size() const { return size_; }

  /// `count` bytes from `offset`, valid until the next call.
  std::string_view read(Index offset, Index count) {
    if (count > size_ - offset) refuse("is truncated: it ends after ", size_, " bytes");
    if (offset < start_ || offset + count > start_ + std::ssize(window_)) {
      load(offset, std::min(std::max(count, least_read), size_ - offset));
    }
    return std::string_view(window_).substr(static_cast<std::size_t>(offset - start_), static_cast<std::size_t>(count));
  }

  /// The first `count` bytes, or all of a shorter file.
  std::string_view head(Index count) { return read(0, std::min(count, size_)); }

  /// The next line from `place`, which moves past it, without its line feed; nothing at the end, or if it is torn.
  std::optional<std::string_view> next_line(Index& place) {
    constexpr Index longest = 1 << 24;
    for (Index count = 1024;; count *= 4) {
      const std::string_view bytes = read(place, std::min(count, size_ - place));
      if (const std::size_t end = bytes.find('\n'); end != std::string_view::npos) {
        place += static_cast<Index>(end) + 1;
        return bytes.substr(0, end);
      }
      if (count >= size_ - place) return std::nullopt;
      if (count >= longest) refuse("has a line of more than ", longest, " bytes");
    }
  }

  /// From now on it seems to hold these bytes.
  void replace(std::string bytes) {
    window_ = std::move(bytes);
    start_ = 0;
    size_ = std::ssize(window_);
  }

  void require_size(Index most_bytes) const {
    if (size_ > most_bytes) refuse("has ", size_, " bytes, but may have ", most_bytes, " at most");
  }

  /// Throws InvalidInput unless there is so much memory for reading it.
  void require_memory(double bytes) const {
    constexpr double not_worth_asking = 1e7;
    if (bytes > not_worth_asking) macfd::require_memory(bytes, message("reading '", name_, "'"));
  }

  /// Throws InvalidInput: the file's name, then `parts`.
  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... parts) const {
    throw InvalidInput(message("'", name_, "' ", parts...));
  }

 private:
  static constexpr Index least_read = 16384;

  void load(Index offset, Index count) {
    start_ = offset;
    window_.resize(static_cast<std::size_t>(count));
    for (Index done = 0; done < count;) {
      const Index got =
          ::pread(file_.get(), window_.data() + done, static_cast<std::size_t>(count - done), offset + done);
      if (got < 0 && errno == EINTR) continue;
      if (got <= 0) {
        window_.clear();
        refuse("cannot be read: ", got < 0 ? error_text(errno) : "it was truncated while open");
      }
      done += got;
    }
  }

  std::string name_;
  Descriptor file_;
  Index size_ = 0;
  Index start_ = 0;
  std::string window_;
};

/// Returns `read()`. If the memory runs out although the estimates allowed it, that is an InvalidInput too.
template <std::invocable Read>
std::invoke_result_t<Read> within_memory(const std::filesystem::path& path, const Read& read) {
  try {
    return read();
  } catch (const std::bad_alloc&) {
    throw InvalidInput(message("reading '", path.string(), "' needs more memory than is available"));
  }
}

}  // namespace macfd::detail
