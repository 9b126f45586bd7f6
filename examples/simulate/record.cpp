#include <macfd/io/output_file.hpp>
#include <simulate/option_table.hpp>
#include <simulate/record.hpp>
#include <simulate/values.hpp>

#include <fstream>

namespace simulate {
namespace {

constexpr std::string_view hex_digits = "0123456789abcdef";

/// A value that reading would change stands in quotes, with \xHH for each byte that is not plain.
std::string in_quotes_if_needed(const std::string& value) {
  const auto has = [&](std::string_view part) { return value.find(part) != std::string::npos; };
  const bool is_safe = std::ranges::none_of(value, [](unsigned char byte) { return byte < ' '; }) &&
                       !value.starts_with('"') && !value.ends_with(' ') && !has("\xC2\xA0") && !has("\xE2\x88\x92") &&
                       !has("\xEF\xBB\xBF");
  if (is_safe) return value;
  std::string text = "\"";
  for (const unsigned char byte : value) {
    if (byte < ' ' || byte > '~' || byte == '\\' || byte == '"')
      text += {'\\', 'x', hex_digits[byte / 16], hex_digits[byte % 16]};
    else
      text += static_cast<char>(byte);
  }
  return text + '"';
}

std::string out_of_quotes(std::string_view text) {
  if (text.size() < 2 || !text.starts_with('"') || !text.ends_with('"')) return std::string(text);
  std::string value;
  for (text = text.substr(1, text.size() - 2); !text.empty();) {
    const bool coded = text.starts_with("\\x") && text.size() >= 4 && text.find_first_not_of(hex_digits, 2) >= 4;
    value += coded ? static_cast<char>(16 * hex_digits.find(text[2]) + hex_digits.find(text[3])) : text[0];
    text.remove_prefix(coded ? 4 : 1);
  }
  return value;
}

}  // namespace

void record_settings(const std::filesystem::path& file, const macfd::RunSettings& settings) {
  std::ostringstream text;
  if (std::ifstream earlier(file); earlier.peek() != EOF) text << earlier.rdbuf() << '\n';
  for (const auto& [name, value] : settings) text << name << " = " << in_quotes_if_needed(value) << '\n';
  macfd::frontend::write_file(file, text.str());
}

// Releases that quoted nothing wrote a formula's line breaks as they were. So a line without a name goes on with such a
// value, and a blank line ends a paragraph only if the names, which ascend, start again.
std::vector<macfd::RunSettings> recorded_paragraphs(const std::string& text) {
  std::vector<macfd::RunSettings> paragraphs(1);
  std::string last;
  bool after_blank = false;
  for (std::string_view line : split(text, '\n')) {
    line = line.substr(0, line.find_last_not_of(' ') + 1);
    const std::size_t equals = line.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789._-");
    if (equals > 0 && equals < line.size() && (line.substr(equals) == " =" || line.substr(equals, 3) == " = ")) {
      if (after_blank && line.substr(0, equals) <= last) paragraphs.emplace_back();
      last = line.substr(0, equals);
      paragraphs.back()[last] = out_of_quotes(line.substr(std::min(equals + 3, line.size())));
    } else if (!line.empty() && !line.starts_with('#') && (takes(last, "FORMULA") || takes(last, "SHAPE"))) {
      paragraphs.back()[last].append("\n").append(line);
    }
    after_blank = line.empty();
  }
  return paragraphs;
}

}  // namespace simulate
