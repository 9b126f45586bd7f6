#pragma once

#include <macfd/io/files/input_file.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <filesystem>
#include <string>
#include <string_view>

namespace macfd {
namespace detail {

/// The order of the bytes if the file is in UTF-16: by its mark, or else by the zeros that come with plain letters.
inline std::optional<std::endian> utf16_order(InputFile& file) {
  const std::string_view head = file.head(4);
  const auto has_zeros_at = [&](std::size_t k) {
    return head.size() == 4 && head[k] == 0 && head[k + 2] == 0 && head[1 - k] != 0 && head[3 - k] != 0;
  };
  if (head.starts_with("\xFF\xFE") || has_zeros_at(1)) return std::endian::little;
  if (head.starts_with("\xFE\xFF") || has_zeros_at(0)) return std::endian::big;
  return std::nullopt;
}

/// UTF-16 as UTF-8. Half a surrogate pair becomes the replacement character.
inline std::string from_utf16(std::string_view bytes, std::endian order) {
  const std::size_t low = order == std::endian::little ? 0 : 1;
  const auto unit = [&](std::size_t at) {
    return at + 1 < bytes.size()
               ? static_cast<unsigned char>(bytes[at + low]) + 256U * static_cast<unsigned char>(bytes[at + 1 - low])
               : 0;
  };
  std::string text;
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    unsigned code = unit(at);
    if (code >> 10U == 0x36 && unit(at + 2) >> 10U == 0x37)
      code = 0x10000 + ((code & 0x3FFU) << 10U) + (unit(at += 2) & 0x3FFU);
    if (code >> 11U == 0x1B) code = 0xFFFD;
    unsigned following = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    text += static_cast<char>(following == 0 ? code : 0xFF80U >> following | code >> 6 * following);
    while (following-- > 0) text += static_cast<char>(0x80U | (code >> 6 * following & 0x3FU));
  }
  return text;
}

/// The file as UTF-8, without a byte-order mark, with plain spaces and minus signs, and "\n" at the end of a line.
inline std::string read_text(InputFile& file) {
  const std::optional<std::endian> order = utf16_order(file);
  const auto first = [&](Index count) {
    std::string text = order ? from_utf16(file.head(count), *order) : std::string(file.head(count));
    if (text.find('\0') != std::string::npos) file.refuse("is not a text file; save it as plain text in UTF-8");
    return text;
  };
  first(4096);
  file.require_memory(3 * static_cast<double>(file.size()));
  std::string text = first(file.size());
  using Swap = std::pair<std::string_view, std::string_view>;
  constexpr std::array swaps{Swap{"\xEF\xBB\xBF", ""}, Swap{"\r\n", "\n"}, Swap{"\r", "\n"}, Swap{"\xC2\xA0", " "},
                             Swap{"\xE2\x88\x92", "-"}};
  std::size_t kept = 0;
  for (std::size_t at = 0; at < text.size();) {
    const auto is_here = [&](const Swap& swap) { return std::string_view(text).substr(at).starts_with(swap.first); };
    const bool is_plain = text[at] != '\r' && static_cast<unsigned char>(text[at]) < 0x80;
    const auto* swap = is_plain ? swaps.end() : std::ranges::find_if(swaps, is_here);
    if (swap == swaps.end()) {
      text[kept++] = text[at++];
    } else {
      kept += swap->second.copy(&text[kept], swap->second.size());
      at += swap->first.size();
    }
  }
  text.resize(kept);
  return text;
}

}  // namespace detail

namespace frontend {

/// A text file in UTF-8 or UTF-16, as UTF-8 with plain spaces, minus signs and line feeds.
/// Throws InvalidInput if it is no text, or has more than `most_bytes`.
inline std::string read_text_file(const std::filesystem::path& path, Index most_bytes) {
  detail::InputFile file(path);
  file.require_size(most_bytes);
  return detail::read_text(file);
}

}  // namespace frontend
}  // namespace macfd
