#pragma once

#include <macfd/io/run_settings.hpp>

#include <optional>
#include <ostream>

namespace simulate {

/// The options on the command line as they were typed, by their names without dashes; a flag's text is empty.
/// Those of a --config file lie under them.
/// After --help or --version, which go to `out`, there is nothing. Throws InvalidInput.
std::optional<macfd::RunSettings> read_command_line(int argc, const char* const* argv, const std::string& program,
                                                    std::ostream& out, std::vector<std::string>& warnings);

}  // namespace simulate
