#pragma once

#include <macfd/io/arrays/array_view.hpp>
#include <macfd/io/checkpoint/checkpoint_file.hpp>
#include <support/refusals.hpp>

#include <sys/resource.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

namespace io_test {

/// A temporary folder, removed at the end of the test.
class Folder {
 public:
  Folder() : path_((std::filesystem::temp_directory_path() / "macfd-io-XXXXXX").string()) {
    REQUIRE(::mkdtemp(path_.data()) != nullptr);
  }
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  std::filesystem::path operator/(const std::string& name) const { return std::filesystem::path(path_) / name; }

  std::filesystem::path put(const std::string& name, const std::string& bytes) const {
    std::filesystem::remove(*this / name);
    std::ofstream(*this / name, std::ios::binary) << bytes;
    return *this / name;
  }

  std::string get(const std::string& name) const {
    std::ostringstream bytes;
    bytes << std::ifstream(*this / name, std::ios::binary).rdbuf();
    return bytes.str();
  }

  std::ptrdiff_t file_count() const { return std::distance(std::filesystem::directory_iterator(path_), {}); }

 private:
  std::string path_;
};

using macfd::testing::thrown;

/// As `thrown`, while files cannot grow beyond `bytes`, as on a full disk.
template <class Error, class Action>
std::string thrown_with_room_for(rlim_t bytes, const Action& action) {
  rlimit before{};
  ::getrlimit(RLIMIT_FSIZE, &before);
  const rlimit limit{bytes, before.rlim_max};
  ::setrlimit(RLIMIT_FSIZE, &limit);
  std::string text = thrown<Error>(action);
  ::setrlimit(RLIMIT_FSIZE, &before);
  return text;
}

inline bool has(const std::string& text, const std::string& part) {
  UNSCOPED_INFO(text);
  return text.find(part) != std::string::npos;
}

/// f = x + 10y + 100z from `first` on, in rows padded with -1.
template <class T>
class Ramp {
 public:
  explicit Ramp(const macfd::Indices<3>& shape, const macfd::Indices<3>& first = {})
      : shape_(shape), values_(static_cast<std::size_t>((shape[0] + 3) * shape[1] * shape[2]), padding) {
    for (macfd::Index k = 0; k < shape[2]; ++k) {
      for (macfd::Index j = 0; j < shape[1]; ++j) {
        for (macfd::Index i = 0; i < shape[0]; ++i) {
          view()(i, j, k) = static_cast<T>(first[0] + i + 10 * (first[1] + j) + 100 * (first[2] + k));
        }
      }
    }
  }

  macfd::detail::ArrayView<T> view() {
    return {values_.data(), shape_, {1, shape_[0] + 3, (shape_[0] + 3) * shape_[1]}};
  }
  bool operator==(const Ramp&) const = default;

 private:
  static constexpr T padding = -1;
  macfd::Indices<3> shape_;
  std::vector<T> values_;
};

/// A changed checkpoint with its two checksums made right, so that the reader goes on into it.
inline std::string resealed(std::string bytes) {
  using namespace macfd::detail;
  if (bytes.size() < 36) return bytes;
  bytes.replace(28, 4, little_endian(checksum(bytes.substr(0, 28))));
  bytes.resize(bytes.size() - 4);
  return bytes + little_endian(checksum(bytes));
}

}  // namespace io_test
