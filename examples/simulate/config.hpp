#pragma once

#include <macfd/io/run_settings.hpp>

#include <filesystem>

namespace simulate {

/// The options in a TOML file, or those of the last run in a settings.txt. The paths among them count from the TOML
/// file's folder, or from where that run was started. Throws InvalidInput.
macfd::RunSettings read_config(const std::filesystem::path& path);

}  // namespace simulate
