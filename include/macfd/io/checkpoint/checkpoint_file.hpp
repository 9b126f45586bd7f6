#pragma once

#include <macfd/io/arrays/stored_array.hpp>
#include <macfd/io/checkpoint/checkpoint_directory.hpp>
#include <macfd/io/files/shared_output.hpp>

#include <zlib.h>

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <set>
#include <string>
#include <string_view>
#include <utility>

// The byte format is described in docs/reference/checkpoints.md.
namespace macfd::detail {

inline constexpr std::string_view checkpoint_magic = "\x89macfdck";
inline constexpr std::uint32_t checkpoint_version = 5;  // the newest
inline constexpr Index checkpoint_preamble_size = 32;
inline constexpr Index checksum_size = 4;

inline std::uint32_t checksum(std::string_view bytes, std::uint32_t so_far = 0) {
  return static_cast<std::uint32_t>(::crc32_z(so_far, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

/// The CRC-32 of the first `count` bytes of a file, streamed.
inline std::uint32_t checksum(InputFile& file, Index count) {
  constexpr Index chunk = 1 << 18;
  std::uint32_t sum = 0;
  for (Index at = 0; at < count; at += chunk) sum = checksum(file.read(at, std::min(chunk, count - at)), sum);
  return sum;
}

/// The CRC-32 of a file, from pieces that come in any order and from any process. It is linear, so each piece adds its
/// own, carried past the bytes that follow it.
class ScatteredChecksum {
 public:
  explicit ScatteredChecksum(Index size) : size_(size) {}

  void add(Index offset, std::string_view bytes) {
    if (offset >= size_) return;  // the checksum itself
    if (offset != end_) {
      done_ = mine();
      running_ = 0;
    }
    running_ = checksum(bytes, running_);
    end_ = offset + std::ssize(bytes);
  }

  std::uint32_t total(const Processes* processes) const {
    std::array<double, 32> bits{};
    for (unsigned k = 0; k < bits.size(); ++k) bits[k] = mine() >> k & 1U;
    if (processes != nullptr) processes->sum(bits);
    std::uint32_t sum = 0;
    for (unsigned k = 0; k < bits.size(); ++k) sum |= (static_cast<std::uint32_t>(bits[k]) & 1U) << k;
    return sum;
  }

 private:
  std::uint32_t mine() const { return done_ ^ static_cast<std::uint32_t>(::crc32_combine(running_, 0, size_ - end_)); }

  Index size_;
  Index end_ = 0;              ///< of the last piece
  std::uint32_t running_ = 0;  ///< of the pieces that adjoin it
  std::uint32_t done_ = 0;
};

/// Writes a checkpoint, from one process or from several. All of them give the same directory, and make the same calls.
class CheckpointWriter {
 public:
  CheckpointWriter(const std::filesystem::path& path, CheckpointDirectory directory, std::uint32_t version = 1,
                   const Processes* processes = nullptr)
      : path_(path),
        directory_(std::move(directory)),
        entries_(encode_directory(directory_)),
        layout_(directory_, checkpoint_preamble_size + std::ssize(entries_)),
        meant_(layout_.end),
        file_(path, processes, [this](Index offset, std::string_view bytes) { meant_.add(offset, bytes); }) {
    require(layout_.end > 0, "an array for '", path.string(), "' is empty or too large");
    const std::string preamble = std::string(checkpoint_magic) + little_endian(version) +
                                 little_endian(layout_.end + checksum_size) +
                                 little_endian<Index>(std::ssize(entries_));
    file_.on_owner([&] { file_.put(0, preamble + little_endian(checksum(preamble)) + entries_); });
  }

  /// Writes `view` as the box from `first` on of an array in the directory, in that array's precision.
  template <class T>
  void write(const std::string& name, ArrayView<T> view, const Indices<3>& first = {}) {
    const auto stored = layout_.arrays.find(name);
    require(stored != layout_.arrays.end(), "the checkpoint's directory has no array ", excerpt(name));
    if (std::get<CheckpointArray>(directory_.at(name)).single_precision)
      file_.write<float>(stored->second, first, view);
    else
      file_.write<double>(stored->second, first, view);
    written_.insert(name);
  }

  /// The checksum is that of what the processes meant to write. Of several, one may lose a write without an error, as
  /// on NFS, so the owner reads their file back before it replaces the last good one.
  void commit() {
    for (const auto& array : layout_.arrays)
      require(written_.contains(array.first), "the checkpoint's array ", excerpt(array.first), " was not written");
    const std::uint32_t sum = meant_.total(file_.processes());
    file_.commit([&] {
      if (file_.processes() != nullptr && checksum_of_partial_file() != sum)
        cannot_write(path_, "it does not hold what the processes wrote, so its file system loses writes");
      file_.put(layout_.end, little_endian(sum));
    });
  }

 private:
  std::uint32_t checksum_of_partial_file() const {
    try {
      InputFile partial(file_.partial());
      return checksum(partial, layout_.end);
    } catch (const InvalidInput& error) {
      cannot_write(path_, error.what());
    }
  }

  std::filesystem::path path_;
  CheckpointDirectory directory_;
  std::string entries_;
  CheckpointLayout layout_;
  ScatteredChecksum meant_;
  SharedOutput file_;
  std::set<std::string> written_;
};

/// A checkpoint, checked when it is opened. It stays readable if the file is replaced meanwhile.
class CheckpointReader {
 public:
  explicit CheckpointReader(const std::filesystem::path& path) : file_(path) {
    const Index directory_size = check_preamble();
    const Index end = file_.size() - checksum_size;
    const std::uint32_t sum = checksum(file_, end);
    if (sum != load_bytes<std::uint32_t>(file_.read(end, checksum_size).data())) corrupt("contents");
    if (directory_size < 0 || directory_size > end - checkpoint_preamble_size) {
      file_.refuse("is damaged: its directory is larger than the file");
    }
    directory_ = decode_directory(file_.read(checkpoint_preamble_size, directory_size), file_);
    layout_ = CheckpointLayout(directory_, checkpoint_preamble_size + directory_size);
    if (layout_.end != end) file_.refuse("is damaged: its arrays do not have the size that its directory gives");
  }

  const CheckpointDirectory& directory() const { return directory_; }

  std::uint32_t version() const { return version_; }

  /// The entry of that name and kind: std::string, double, Index or CheckpointArray.
  template <class Kind>
  const Kind& get(std::string_view name) const {
    const auto entry = directory_.find(name);
    if (entry == directory_.end()) file_.refuse("has no entry ", excerpt(name));
    if (!std::holds_alternative<Kind>(entry->second))
      file_.refuse("has an entry ", excerpt(name), " of the wrong kind");
    return std::get<Kind>(entry->second);
  }

  /// Fills `into` with the box from `first` on of an array.
  template <Floating T>
  void read(std::string_view name, ArrayView<T> into, const Indices<3>& first = {}) {
    const bool single = get<CheckpointArray>(name).single_precision;
    (single ? read_box<float, T> : read_box<double, T>)(file_, layout_.arrays.find(name)->second, first, into,
                                                        std::endian::little);
  }

 private:
  [[noreturn]] void corrupt(std::string_view part) const {
    file_.refuse("is damaged: the checksum of its ", part, " does not match; use another copy of the checkpoint");
  }

  /// Returns the size of the directory. The preamble's own checksum tells a flipped bit from the other faults.
  Index check_preamble() {
    const std::string preamble(file_.head(checkpoint_preamble_size));
    const bool has_magic = checkpoint_magic.starts_with(preamble.substr(0, checkpoint_magic.size()));
    const bool complete = std::ssize(preamble) == checkpoint_preamble_size;
    const bool intact = complete && checksum(preamble.substr(8, 20), checksum(checkpoint_magic)) ==
                                        load_bytes<std::uint32_t>(&preamble[28]);
    if (!has_magic && !intact) file_.refuse("is not a macfd checkpoint");
    if (!complete) file_.refuse("is truncated: it has only ", file_.size(), " bytes");
    const auto version = load_bytes<std::uint32_t>(&preamble[8]);
    if (version > checkpoint_version) {
      file_.refuse(intact ? "" : "is damaged (a checksum does not match) or ", "has checkpoint format version ",
                   version, ", newer than version ", checkpoint_version, " that this macfd reads; use a newer macfd");
    }
    if (!has_magic || !intact) corrupt("preamble");
    if (version == 0) file_.refuse("is damaged: there is no checkpoint format version 0");
    version_ = version;
    const auto size = load_bytes<Index>(&preamble[12]);
    if (file_.size() < size) file_.refuse("is truncated: it has ", file_.size(), " of its ", size, " bytes");
    if (file_.size() > size) file_.refuse("is damaged: it has ", file_.size(), " bytes instead of ", size);
    return load_bytes<Index>(&preamble[20]);
  }

  InputFile file_;
  std::uint32_t version_ = 0;
  CheckpointDirectory directory_;
  CheckpointLayout layout_;
};

}  // namespace macfd::detail
