#pragma once

// Messages, and numbers as text, for the program around a solver. The locale affects none of them.

#include <macfd/core/error.hpp>
#include <macfd/grid/box.hpp>
#include <macfd/io/files/decimals.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

namespace macfd {
namespace detail {

/// What std::to_chars makes of its arguments.
template <class... Format>
std::string to_text(double value, Format... format) {
  std::array<char, 400> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value, format...).ptr};
}

/// "2.5e-7" for "2.5e-07", and "1e6" for "1e+06".
inline std::string short_exponent(const std::string& number) {
  const std::size_t at = number.find('e');
  if (at == std::string::npos) return number;
  return number.substr(0, at + 1) + std::to_string(std::stoi(number.substr(at + 1)));
}

}  // namespace detail

namespace frontend {

/// `std::string message(const Parts&...)` prints its arguments into one string, numbers with ten digits.
using detail::message;

/// `void require(bool holds, const Parts&...)` throws InvalidInput with the `message` of the parts, unless `holds`.
using detail::require;

/// `std::string joined(const Range&, const char* separator = "x")` prints a range's values with a separator between.
using detail::joined;

/// The shortest text that reads back as exactly `value`. Whole numbers such as step counts get no exponent.
inline std::string format_number(double value) {
  if (std::isnan(value)) return "nan";
  return std::abs(value) < 1e15 && value == std::trunc(value) ? detail::to_text(value, std::chars_format::fixed)
                                                              : detail::to_text(value);
}

/// `value` to four significant digits, as the library's pictures show it.
inline std::string short_label(double value) {
  return detail::short_exponent(detail::to_text(value, std::chars_format::general, 4));
}

/// The number that is the whole of `text`, if T can hold it. A floating T also takes "nan" and "inf".
template <class T = double>
std::optional<T> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  return detail::read_decimal<T>(text);
}

/// The text with its ASCII letters in lower case.
inline std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
  return lower;
}

/// As `parse_number`, for what a person or a Fortran program writes: also "5/3" and "1d-3", and "1e3" for an integer.
template <class T = double>
std::optional<T> parse_typed_number(std::string_view text) {
  if (const std::optional<T> plain = parse_number<T>(text)) return plain;
  std::string spelt = lower_case(text);
  std::ranges::replace(spelt, 'd', 'e');
  const std::size_t slash = spelt.find('/');
  const std::optional<double> above = parse_number(spelt.substr(0, slash));
  const std::optional<double> below = slash == std::string::npos ? 1 : parse_number(spelt.substr(slash + 1));
  if (!above || !below || !std::isfinite(*below)) return std::nullopt;
  const double value = *above / *below;
  const bool fits = value >= static_cast<double>(std::numeric_limits<T>::lowest()) &&
                    value <= static_cast<double>(std::numeric_limits<T>::max());
  if (!fits || (std::integral<T> && (value != std::trunc(value) || std::abs(value) > 0x1p53))) return std::nullopt;
  return static_cast<T>(value);
}

/// Text from a user or a file, quoted and made fit for a one-line message.
inline std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 40;
  std::string shown(text.substr(0, longest));
  for (char& letter : shown) {
    if (letter < ' ' || letter > '~') letter = '?';
  }
  return "'" + shown + (text.size() > longest ? "...'" : "'");
}

}  // namespace frontend

namespace detail {
using frontend::excerpt;
using frontend::format_number;
using frontend::lower_case;
using frontend::parse_number;
using frontend::parse_typed_number;
using frontend::short_label;
}  // namespace detail
}  // namespace macfd
