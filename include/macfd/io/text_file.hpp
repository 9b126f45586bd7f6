#pragma once

#include <macfd/io/files/input_file.hpp>

#include <algorithm>
#include <array>
#include <filesystem>
#include <string>
#include <string_view>

namespace macfd {
namespace detail {

/// The file as UTF-8, without a byte-order mark, with plain spaces and minus signs, and "\n" at the end of a line.
inline std::string read_text(InputFile& file) {
  std::string_view bytes = file.head(file.size());
  std::string text;
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
    const std::size_t low = bytes.front() == '\xFF' ? 0 : 1;
    for (std::size_t at = 2; at + 1 < bytes.size(); at += 2) {
      const unsigned code =
          static_cast<unsigned char>(bytes[at + low]) + 256U * static_cast<unsigned char>(bytes[at + 1 - low]);
      if (code >= 0x800) text += static_cast<char>(0xE0U | code >> 12U);
      if (code >= 0x80) text += static_cast<char>((code < 0x800 ? 0xC0U : 0x80U) | (code >> 6U & 0x3FU));
      text += static_cast<char>(code < 0x80 ? code : 0x80U | (code & 0x3FU));
    }
  } else {
    text = bytes;
  }
  if (text.find('\0') != std::string::npos) file.refuse("is not a text file; save it as plain text in UTF-8");
  using Swap = std::pair<std::string_view, std::string_view>;
  constexpr std::array swaps{Swap{"\xEF\xBB\xBF", ""}, Swap{"\r\n", "\n"}, Swap{"\r", "\n"}, Swap{"\xC2\xA0", " "},
                             Swap{"\xE2\x88\x92", "-"}};
  std::string plain;
  for (bytes = text; !bytes.empty();) {
    const auto* swap =
        std::find_if(swaps.begin(), swaps.end(), [&](const Swap& s) { return bytes.starts_with(s.first); });
    plain += swap == swaps.end() ? bytes.substr(0, 1) : swap->second;
    bytes.remove_prefix(swap == swaps.end() ? 1 : swap->first.size());
  }
  return plain;
}

}  // namespace detail

namespace frontend {

/// A text file in UTF-8, or in UTF-16 with a byte-order mark, as UTF-8 with plain spaces, minus signs and line feeds.
/// Throws InvalidInput if it is no text, or has more than `most_bytes`.
inline std::string read_text_file(const std::filesystem::path& path, Index most_bytes) {
  detail::InputFile file(path);
  if (file.size() > most_bytes) file.refuse("has ", file.size(), " bytes, but may have ", most_bytes, " at most");
  return detail::read_text(file);
}

}  // namespace frontend
}  // namespace macfd
