#pragma once

#include <macfd/io/arrays/stored_array.hpp>
#include <macfd/io/files/input_file.hpp>
#include <macfd/io/text.hpp>

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <variant>

namespace macfd::detail {

/// The shape and the precision of an array in a checkpoint.
struct CheckpointArray {
  Indices<3> shape{1, 1, 1};
  bool single_precision = false;

  Index item_size() const { return single_precision ? 4 : 8; }
  bool operator==(const CheckpointArray&) const = default;
};

/// A text, a number, an integer, or the description of an array.
using CheckpointEntry = std::variant<std::string, double, Index, CheckpointArray>;

/// The entries of a checkpoint by name.
using CheckpointDirectory = std::map<std::string, CheckpointEntry, std::less<>>;

inline std::string encode_directory(const CheckpointDirectory& directory) {
  const auto counted = [](const std::string& text) { return little_endian<std::uint64_t>(text.size()) + text; };
  std::string bytes;
  for (const auto& [name, entry] : directory) {
    bytes += counted(name);
    if (const auto* text = std::get_if<std::string>(&entry)) bytes += 't' + counted(*text);
    if (const auto* number = std::get_if<double>(&entry)) bytes += 'n' + little_endian(*number);
    if (const auto* integer = std::get_if<Index>(&entry)) bytes += 'i' + little_endian(*integer);
    if (const auto* array = std::get_if<CheckpointArray>(&entry)) {
      bytes += array->single_precision ? 'f' : 'd';
      for (const Index extent : array->shape) bytes += little_endian(extent);
    }
  }
  return bytes;
}

/// The inverse of encode_directory. `file` is named in messages.
inline CheckpointDirectory decode_directory(std::string_view bytes, const InputFile& file) {
  const auto take = [&](std::uint64_t count) {
    if (count > bytes.size()) file.refuse("is damaged: its directory ends within an entry");
    const std::string_view taken = bytes.substr(0, count);
    bytes.remove_prefix(count);
    return taken;
  };
  const auto integer = [&] { return load_bytes<Index>(take(8).data()); };
  const auto counted = [&] { return std::string(take(static_cast<std::uint64_t>(integer()))); };
  const auto value = [&](char kind) -> CheckpointEntry {
    if (kind == 't') return counted();
    if (kind == 'n') return load_bytes<double>(take(8).data());
    if (kind == 'i') return integer();
    if (kind != 'f' && kind != 'd') file.refuse("is damaged: its directory has an entry of an unknown kind");
    CheckpointArray array{.single_precision = kind == 'f'};
    for (Index& extent : array.shape) extent = integer();
    return array;
  };
  CheckpointDirectory directory;
  while (!bytes.empty()) {
    const std::string name = counted();
    if (!directory.empty() && name <= directory.rbegin()->first) {
      file.refuse("is damaged: its entry ", excerpt(name), " is out of order");
    }
    directory.emplace(name, value(take(1).front()));
  }
  return directory;
}

/// Where each array lies, when they follow one another from byte `start` on.
struct CheckpointLayout {
  std::map<std::string, StoredArray, std::less<>> arrays;
  Index end = 0;  ///< after the last array; negative if a shape is impossible

  CheckpointLayout() = default;
  CheckpointLayout(const CheckpointDirectory& directory, Index start) : end(start) {
    for (const auto& [name, entry] : directory) {
      const auto* array = std::get_if<CheckpointArray>(&entry);
      if (array == nullptr) continue;
      const Index bytes = byte_count(array->shape, array->item_size()).value_or(0);
      if (bytes == 0 || end > Index{1} << 61) {
        end = -1;
        return;
      }
      arrays.emplace(name, StoredArray{end, array->shape});
      end += bytes;
    }
  }
};

}  // namespace macfd::detail
