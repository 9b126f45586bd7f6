#pragma once

#include <macfd/core/requirements.hpp>

#include <cctype>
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

/// Anything printable, borrowed, so that the code that prints is compiled once.
struct Printable {
  template <class T>
  Printable(const T& part)  // NOLINT(google-explicit-constructor)
      : value(&part), print([](std::ostream& out, const void* p) { out << *static_cast<const T*>(p); }) {}
  Printable(const char* text)  // NOLINT(google-explicit-constructor)
      : value(text), print([](std::ostream& out, const void* p) { out << static_cast<const char*>(p); }) {}

  const void* value;
  void (*print)(std::ostream&, const void*);
};

[[gnu::cold, gnu::noinline]] inline std::string printed(std::initializer_list<Printable> parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text.precision(10);
  for (const Printable& part : parts) part.print(text, part.value);
  return text.str();
}

[[noreturn, gnu::cold, gnu::noinline]] inline void refuse(std::initializer_list<Printable> parts) {
  throw InvalidInput(printed(parts));
}

/// Joins anything printable into one string, whatever the global locale.
template <class... Parts>
std::string message(const Parts&... parts) {
  return printed({Printable(parts)...});
}

/// Throws InvalidInput, made of `parts`, unless `holds`.
template <class... Parts>
void require(bool holds, const Parts&... parts) {
  if (!holds) refuse({Printable(parts)...});
}

inline void require_positive(std::string_view name, double value) {
  require(std::isfinite(value) && value > 0, name, " must be positive and finite, but is ", value);
}

inline void require_plain_name(std::string_view name) {
  bool plain = !name.empty();
  for (const char letter : name)
    plain = plain && (std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_' || letter == '-');
  require(plain, "the name '", name, "' goes into files, and so must consist of letters, digits, _ and -");
}

inline void require_non_negative(std::string_view name, double value) {
  require(std::isfinite(value) && value >= 0, name, " must be finite and not negative, but is ", value);
}

}  // namespace detail
}  // namespace macfd
