#pragma once

#include <macfd/core/error.hpp>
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

}  // namespace macfd::detail
