#include <simulate/cases.hpp>
#include <simulate/spelling.hpp>
#include <simulate/values.hpp>

namespace simulate {
namespace {

/// In lower case, and without what may stand between words.
std::string squeezed(std::string_view name) {
  std::string letters = macfd::frontend::lower_case(name);
  std::erase_if(letters, [](char letter) { return letter == '-' || letter == '_' || letter == ' '; });
  return letters;
}

std::string known_word(std::string_view typed) {
  const std::string letters = squeezed(typed);
  if (letters == "centered" || letters == "central") return "centred";
  if (letters == "freeslip") return "slip";
  if (letters == "backwardeuler") return "euler";
  for (const char* word :
       {"periodic",  "no-slip", "slip",  "inflow", "outflow", "adiabatic", "fixed",  "absorbing", "upwind",
        "centred",   "limited", "paper", "lumped", "euler",   "bdf2",      "newton", "picard",    "anderson",
        "multigrid", "sparse",  "dense", "auto",   "inside",  "outside",   "sheet"}) {
    if (letters == squeezed(word)) return word;
  }
  for (const Case& flow : cases()) {
    if (letters == squeezed(flow.name)) return flow.name;
  }
  return std::string(typed);
}

/// Respells each entry of a list, and each side of an entry.
std::string known_words(std::string_view typed) {
  std::string text;
  for (std::size_t end = 0; (end = typed.find_first_of(",/")) != std::string_view::npos; typed.remove_prefix(end + 1))
    text += known_word(typed.substr(0, end)) + typed[end];
  return text + known_word(typed);
}

/// The sizes of a box, if they are all positive numbers with some sign of multiplication between.
std::string with_commas(const std::string& typed) {
  std::string text = typed;
  for (const std::string_view times : {"x", "X", "×", "*"}) {
    for (std::size_t at = 0; (at = text.find(times)) != std::string::npos;) text.replace(at, times.size(), ",");
  }
  const auto is_size = [](std::string_view entry) { return macfd::frontend::parse_typed_number(entry) > 0.0; };
  return std::ranges::all_of(split(text), is_size) ? text : typed;
}

}  // namespace

macfd::RunSettings respelt(macfd::RunSettings typed) {
  const auto apply = [&](std::initializer_list<const char*> names, const auto& respell) {
    for (const char* name : names) {
      if (typed.contains(name)) typed[name] = respell(typed[name]);
    }
  };
  apply({"cells", "length"}, with_commas);
  apply({"case", "boundary", "outflow", "convection", "inertia", "time", "solver", "linear", "steady", "stl-solid",
         "wall-temperature", "wall-heat-flux", "body-temperature", "body-heat-flux"},
        known_words);
  return typed;
}

}  // namespace simulate
