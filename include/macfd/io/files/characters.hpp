#pragma once

#include <macfd/io/text.hpp>

#include <algorithm>
#include <string>
#include <string_view>

namespace macfd::detail {

inline std::string_view trimmed(std::string_view text) {
  constexpr std::string_view blank = " \t\r\n";
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(blank)));
  return text.substr(0, text.find_last_not_of(blank) + 1);
}

/// Whether a spreadsheet would take a cell for a formula.
inline bool starts_formula(std::string_view cell) { return trimmed(cell).find_first_of("=+-@") == 0; }

/// A column's name as it stands in a file: after an apostrophe, if it would be a formula. The next undoes that.
inline std::string cell_with_name(const std::string& name) { return starts_formula(name) ? '\'' + name : name; }

inline std::string_view name_in_cell(std::string_view cell) {
  return cell.substr(cell.starts_with('\'') && starts_formula(cell.substr(1)) ? 1 : 0);
}

inline constexpr char32_t invalid_utf8 = 0xFFFF;

/// Removes the first character from UTF-8 `text`, which is not empty, and returns it.
inline char32_t take_character(std::string_view& text) {
  const auto take = [&] {
    const auto byte = static_cast<unsigned char>(text.front());
    text.remove_prefix(1);
    return char32_t{byte};
  };
  const char32_t lead = take();
  if (lead < 0x80) return lead;
  if (lead < 0xC2 || lead > 0xF4) return invalid_utf8;
  const unsigned following = lead < 0xE0 ? 1 : (lead < 0xF0 ? 2 : 3);
  char32_t code = lead & (0x3FU >> following);
  for (unsigned i = 0; i < following; ++i) {
    if (text.empty() || (static_cast<unsigned char>(text.front()) & 0xC0U) != 0x80) return invalid_utf8;
    code = code << 6U | (take() & 0x3FU);
  }
  const bool overlong = (following == 2 && code < 0x800) || (following == 3 && code < 0x10000);
  const bool forbidden = (code >= 0xD800 && code < 0xE000) || code == 0xFFFE || code > 0x10FFFF;
  return overlong || forbidden ? invalid_utf8 : code;
}

/// `text` as the value of an XML attribute.
inline std::string xml_escaped(std::string_view text) {
  std::string escaped;
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view before = rest;
    const char32_t code = take_character(rest);
    const bool space = code == '\t' || code == '\n' || code == '\r';
    if (code == invalid_utf8 || (code < ' ' && !space)) {
      throw InvalidInput("the name " + excerpt(text) + " has a control character or is not UTF-8");
    }
    if (space || std::u32string_view(U"&<>\"'").find(code) != std::u32string_view::npos) {
      escaped += "&#" + std::to_string(code) + ";";
    } else {
      escaped += before.substr(0, before.size() - rest.size());
    }
  }
  return escaped;
}

}  // namespace macfd::detail
