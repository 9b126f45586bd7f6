#pragma once

#include <cerrno>
#include <charconv>
#include <clocale>
#include <cmath>
#include <concepts>
#include <cstdlib>
#include <optional>
#include <string>
#include <string_view>

#if __has_include(<xlocale.h>)
#include <xlocale.h>
#endif

namespace macfd::detail {

/// What std::from_chars would read, for a standard library that has it for integers only, as libc++ 19 does.
template <std::floating_point T>
std::optional<T> read_by_c_library(std::string_view text) {
  static const locale_t plain = ::newlocale(LC_ALL_MASK, "C", nullptr);
  if (text.empty() || text.front() == '+' || text.find_first_of("xX \t\n\v\f\r") != std::string_view::npos)
    return std::nullopt;
  const std::string ended(text);
  char* end = nullptr;
  errno = 0;
  T value{};
  if constexpr (std::same_as<T, float>) value = ::strtof_l(ended.c_str(), &end, plain);
  if constexpr (std::same_as<T, double>) value = ::strtod_l(ended.c_str(), &end, plain);
  if constexpr (std::same_as<T, long double>) value = ::strtold_l(ended.c_str(), &end, plain);
  const bool out_of_range = errno == ERANGE && (value == 0 || std::isinf(value));
  if (out_of_range || end != ended.c_str() + ended.size()) return std::nullopt;
  return value;
}

/// The number that is the whole of `text`, whatever the locale.
template <class T>
std::optional<T> read_decimal(std::string_view text) {
  T value{};
  if constexpr (requires { std::from_chars(text.data(), text.data(), value); }) {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
    return value;
  } else {
    return read_by_c_library<T>(text);
  }
}

}  // namespace macfd::detail
