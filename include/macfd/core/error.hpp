#pragma once

#include <cmath>
#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>

namespace macfd {

/// A parameter, a datum or a file that cannot be used. The message names the value.
class InvalidInput : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// A file that could not be written. The message names the file and the cause.
class OutputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

namespace detail {

/// Joins anything printable into one string, whatever the global locale.
template <class... Parts>
std::string message(const Parts&... parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text.precision(10);
  (text << ... << parts);
  return text.str();
}

/// Throws InvalidInput, made of `parts`, unless `holds`.
template <class... Parts>
void require(bool holds, const Parts&... parts) {
  if (!holds) throw InvalidInput(message(parts...));
}

inline void require_positive(std::string_view name, double value) {
  require(std::isfinite(value) && value > 0, name, " must be positive and finite, but is ", value);
}

inline void require_non_negative(std::string_view name, double value) {
  require(std::isfinite(value) && value >= 0, name, " must be finite and not negative, but is ", value);
}

}  // namespace detail
}  // namespace macfd
