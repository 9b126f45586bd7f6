#include <macfd/io/text_file.hpp>
#include <simulate/config.hpp>
#include <simulate/option_table.hpp>
#include <simulate/values.hpp>

#ifdef MACFD_HAS_TOML
#include <toml++/toml.h>
#endif

namespace simulate {
namespace {

namespace fs = std::filesystem;
using namespace macfd::frontend;
using macfd::RunSettings;

const Option* find_option(std::string_view name) {
  const Option* const found =
      std::ranges::find(options, name, [](const Option& option) { return std::string_view(option.name); });
  return found == std::end(options) || name == "config" ? nullptr : found;
}

/// The `name = value` lines of the last paragraph.
RunSettings last_paragraph(const std::string& text) {
  RunSettings lines;
  bool ended = false;
  for (std::string_view line : split(text, '\n')) {
    line = line.substr(0, line.find_last_not_of(' ') + 1);
    if (ended && !line.empty()) lines.clear();
    ended = line.empty();
    if (const std::size_t equals = line.find(" ="); equals != std::string_view::npos)
      lines[std::string(line.substr(0, equals))] = line.substr(std::min(equals + 3, line.size()));
  }
  return lines;
}

/// A record also holds what followed from the options, and defaults that its kind of run had no use for.
RunSettings options_of(RunSettings record) {
  if (record.contains("alpha")) record.erase("diffusion");
  if (record.contains("steady")) {
    for (const char* name : {"cfl", "time", "min-dt"}) record.erase(name);
  } else if (!record.contains("cfl")) {
    for (const char* name : {"min-dt", "max-dt"}) record.erase(name);
  }
  if (record["boundary"].find("inflow") == std::string::npos)
    std::erase_if(record, [](const auto& entry) { return entry.first.starts_with("inflow-"); });
  if (Values{record}.text("outflow") != "absorbing") record.erase("relaxation");
  record.erase("threads");
  std::erase_if(record, [](const auto& entry) { return !find_option(entry.first); });
  return record;
}

#ifdef MACFD_HAS_TOML
/// A value as the command line would have it. `separators` has the one for each depth of arrays.
std::string text_of(const toml::node& value, const std::string& key,
                    std::string_view separators) {  // NOLINT(misc-no-recursion)
  if (const auto* text = value.as_string()) return text->get();
  if (const auto* whole = value.as_integer()) return std::to_string(whole->get());
  if (const auto* number = value.as_floating_point()) return format_number(number->get());
  require(value.is_array() && !separators.empty(), excerpt(key), " in line ", value.source().begin.line,
          " needs a number, a string or a list of them");
  if (separators.size() > 1 && !value.as_array()->empty() && value.as_array()->front().is_number())
    separators.remove_prefix(1);
  std::vector<std::string> entries;
  for (const toml::node& entry : *value.as_array()) entries.push_back(text_of(entry, key, separators.substr(1)));
  return joined(entries, std::string(1, separators[0]).c_str());
}

/// Tables only group the options.
void add_options(const toml::table& table, RunSettings& all) {  // NOLINT(misc-no-recursion): toml++ bounds the depth
  for (const auto& [key, value] : table) {
    if (value.is_table()) {
      add_options(*value.as_table(), all);
      continue;
    }
    std::string name = lower_case(key.str());
    std::ranges::replace(name, '_', '-');
    const auto line = value.source().begin.line;
    const Option* const option = find_option(name);
    require(option != nullptr, excerpt(key.str()), " in line ", line, " is no option; see --help");
    require(!all.contains(name), excerpt(key.str()), " in line ", line, " is given twice");
    if (option->value == nullptr) {
      require(value.is_boolean(), excerpt(name), " in line ", line, " needs true or false");
      if (value.as_boolean()->get()) all[name] = "";
    } else {
      all[name] = text_of(value, name, option->repeats ? ";," : ",");
      require(!all[name].empty(), excerpt(name), " in line ", line, " needs a value");
    }
  }
}
#endif

RunSettings toml_options([[maybe_unused]] const std::string& text, const fs::path& path) {
#ifdef MACFD_HAS_TOML
  RunSettings all;
  try {
    add_options(toml::parse(text), all);
  } catch (const toml::parse_error& error) {
    require(false, "'", path.string(), "' is not TOML in UTF-8, in line ", error.source().begin.line, ": ",
            error.description());
  }
  return all;
#else
  throw macfd::InvalidInput("'" + path.string() +
                            "': this program was built without toml++; install it and build again");
#endif
}

}  // namespace

RunSettings read_config(const fs::path& path) {
  const std::string text = read_text_file(path, 1 << 20);
  const Values record{last_paragraph(text)};
  const bool recorded = record.text("program").starts_with("simulate");  // in TOML that would need quotes
  Values all{recorded ? options_of(record.texts) : toml_options(text, path)};
  fs::path folder = recorded ? fs::path(record.text("directory")) : path.parent_path();
  if (std::error_code gone; fs::equivalent(folder, ".", gone)) folder.clear();
  for (auto& [name, value] : all.texts) {
    const Option& option = *find_option(name);
    const std::string_view kind = option.value ? option.value : "";
    if (kind != "F.npy" && kind != "SHAPE" && kind != "VALUES" && kind != "DIR" && kind != "FILE") continue;
    std::vector<std::string> entries = option.repeats ? all.each(name) : std::vector{value};
    for (std::string& entry : entries)
      entry = (kind == "SHAPE" ? names_file(entry) : kind != "VALUES" || !parse_typed_number(entry))
                  ? (folder / entry).string()
                  : entry;
    value = joined(entries, ";");
  }
  return all.texts;
}

}  // namespace simulate
