#pragma once

#include <simulate/settings.hpp>

#include <functional>
#include <ostream>

namespace simulate {

inline constexpr int bad_input = 2;
inline constexpr int failed = 3;

/// Where this process's words go. A stream without a buffer swallows them.
struct Console {
  std::ostream& out;
  std::ostream& err;
  std::string program;
  std::string command;

  /// Says it in one line, whatever a file's name holds.
  void complain(std::string text) const {
    std::ranges::replace_if(
        text, [](char letter) { return letter == '\n' || letter == '\r'; }, ' ');
    err << program + ": " + text + '\n' << std::flush;
  }
};

struct Program {
  std::function<int(Settings&, const Console&)> work;  ///< returns the exit status
  std::string name = "simulate";
  bool prints = true;  ///< whether this process is the one that does
};

/// Reads the options, and does the work. Returns the exit status.
int run_program(int argc, const char* const* argv, const Program& program);

/// The same, but it lets exceptions pass: of several processes, the one that fails may not be the one that prints.
int run_or_throw(int argc, const char* const* argv, const Program& program);

}  // namespace simulate
