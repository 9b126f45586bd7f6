#pragma once

#include <macfd/io/run_settings.hpp>

#include <filesystem>
#include <vector>

// settings.txt: a paragraph of `name = value` lines for a run, and one for each restart.

namespace simulate {

/// The most bytes of such a file, or of any other with options.
inline constexpr macfd::Index most_option_bytes = 1 << 20;

/// Adds a paragraph to the file.
void record_settings(const std::filesystem::path& file, const macfd::RunSettings& settings);

/// The paragraphs of a file's text, of which there is at least one.
std::vector<macfd::RunSettings> recorded_paragraphs(const std::string& text);

}  // namespace simulate
