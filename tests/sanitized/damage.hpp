#pragma once

#include <io/files.hpp>
#include <support/random.hpp>

#include <functional>

namespace macfd::testing {

/// A file's bytes after a few changes: one byte, a run of extreme ones, a cut, or a piece repeated.
inline std::string damaged(std::string bytes, Random& random) {
  for (int changes = 1 + random.below(3); changes > 0 && !bytes.empty(); --changes) {
    const std::size_t at = random.below(bytes.size());
    const std::size_t length = std::min(1 + random.below(std::size_t{8}), bytes.size() - at);
    const int kind = random.below(8);
    if (kind < 4) bytes[at] = kind == 0 ? static_cast<char>(random.below(256)) : bytes[random.below(bytes.size())];
    if (kind == 4)
      bytes.replace(at, length, length,
                    "\xFF\x7F\x00"
                    "9"[random.below(4)]);
    if (kind == 5) bytes.erase(at, length);
    if (kind == 6) bytes.insert(at, bytes.substr(at, length));
    if (kind == 7) bytes.resize(at);
  }
  return bytes;
}

/// The sample is read, and each damaged copy is read or refused with InvalidInput. Both must happen.
inline void check_reader(const std::string& sample, const std::function<void(const std::filesystem::path&)>& read,
                         std::string (*mend)(std::string) = nullptr) {
  constexpr int copies = 400;
  const io_test::Folder folder;
  read(folder.put("file", sample));
  Random random(sample.size());
  int refused = 0;
  for (int copy = 0; copy < copies; ++copy) {
    const std::string bytes = damaged(sample, random);
    try {
      read(folder.put("file", mend ? mend(bytes) : bytes));
    } catch (const InvalidInput&) {
      ++refused;
    }
  }
  CHECK(refused > 0);
  CHECK(refused < copies);
}

}  // namespace macfd::testing
