#include <macfd/io/text_file.hpp>
#include <simulate/config.hpp>
#include <simulate/paths.hpp>
#include <simulate/record.hpp>

#ifdef MACFD_HAS_TOML
#include <toml++/toml.h>
#endif

namespace simulate {
namespace {

namespace fs = std::filesystem;
using namespace macfd::frontend;
using macfd::RunSettings;

bool may_stand_in_file(std::string_view name) { return find_option(name) != nullptr && name != "config"; }

/// A record also holds what followed from the options, and defaults that its kind of run had no use for.
RunSettings options_of(RunSettings record) {
  if (record.contains("alpha")) record.erase("diffusion");
  if (record.contains("steady")) {
    for (const char* name : {"cfl", "accuracy", "time", "min-dt", "shortest-pulse"}) record.erase(name);
  } else if (!record.contains("cfl") && !record.contains("accuracy")) {
    for (const char* name : {"min-dt", "max-dt", "shortest-pulse"}) record.erase(name);
  }
  if (record["boundary"].find("inflow") == std::string::npos)
    std::erase_if(record, [](const auto& entry) { return entry.first.starts_with("inflow-"); });
  if (Values{record}.text("outflow") != "absorbing") record.erase("relaxation");
  record.erase("threads");
  std::erase_if(record, [](const auto& entry) { return !may_stand_in_file(entry.first); });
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

/// toml++ bounds the depth of brackets, but not that of dotted keys, through which it recurses.
void require_shallow(std::string_view text, const fs::path& path) {
  constexpr int most_dots = 8;
  int dots = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (letter == '#') {
      at = std::min(text.find('\n', at), text.size()) - 1;
    } else if (letter == '"' || letter == '\'') {
      const std::string quote(text.substr(at, 3) == std::string(3, letter) ? 3 : 1, letter);
      for (at += quote.size(); at < text.size() && !text.substr(at).starts_with(quote); ++at)
        at += letter == '"' && text[at] == '\\' ? 1 : 0;
      if (quote.size() == 3) at = std::min(text.find_first_not_of(letter, at), text.size()) - 1;
    } else if (std::string_view("\n=,").find(letter) != std::string_view::npos) {
      dots = 0;
    } else if (letter == '.' && ++dots > most_dots) {
      require(false, "'", path.string(), "' has a key of more than ", most_dots + 1, " parts, in line ",
              1 + std::ranges::count(text.substr(0, at), '\n'));
    }
  }
}

/// Tables only group the options.
void add_options(const toml::table& table, RunSettings& all) {  // NOLINT(misc-no-recursion): the depth has been checked
  for (const auto& [key, value] : table) {
    if (value.is_table()) {
      add_options(*value.as_table(), all);
      continue;
    }
    std::string name = lower_case(key.str());
    std::ranges::replace(name, '_', '-');
    const auto line = value.source().begin.line;
    const Option* const option = find_option(name);
    require(may_stand_in_file(name), excerpt(key.str()), " in line ", line, " is no option; see --help");
    require(!all.contains(name), excerpt(key.str()), " in line ", line, " is given twice");
    if (option->value == nullptr) {
      require(value.is_boolean(), excerpt(name), " in line ", line, " needs true or false");
      all[name] = value.as_boolean()->get() ? "" : "false";
    } else {
      all[name] = text_of(value, name, option->repeats ? ";," : ",");
      require(!all[name].empty(), excerpt(name), " in line ", line, " needs a value");
    }
  }
}
#endif

RunSettings toml_options([[maybe_unused]] const std::string& text, const fs::path& path) {
#ifdef MACFD_HAS_TOML
  require_shallow(text, path);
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
  const std::string text = read_text_file(path, most_option_bytes);
  const std::vector<RunSettings> runs = recorded_paragraphs(text);
  const bool recorded = Values{runs.back()}.text("program").starts_with("simulate");  // in TOML that would need quotes
  RunSettings all = recorded ? options_of(runs.back()) : toml_options(text, path);
  // A restart may have been made from another folder than the first run, which named the files.
  fs::path folder = recorded ? fs::path(Values{runs.front()}.text("directory")) : path.parent_path();
  if (std::error_code gone; fs::equivalent(folder, ".", gone)) folder.clear();
  find_first_data_in(folder, all);
  for (auto& [name, value] : all) {
    if (takes(name, "DIR") || takes(name, "FILE")) value = (folder / value).string();
    if (!takes(name, "SHAPE")) continue;
    std::vector<std::string> shapes = split_shapes(value, folder);
    for (std::string& shape : shapes) shape = names_file(shape) ? (folder / shape).string() : shape;
    value = joined(shapes, ";");
  }
  return all;
}

}  // namespace simulate
