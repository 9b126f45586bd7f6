#pragma once

#include <macfd/io/run_settings.hpp>
#include <macfd/io/text.hpp>

#include <algorithm>
#include <limits>
#include <vector>

namespace simulate {

/// The numbers above `above` and up to `most`, and how to say so.
struct Range {
  const char* words;
  double above = -std::numeric_limits<double>::infinity();
  double most = std::numeric_limits<double>::max();
};

inline constexpr Range any_number{"a finite number"};
inline constexpr Range positive{"a positive number", 0};
inline constexpr Range not_negative{"a number of at least 0", -std::numeric_limits<double>::denorm_min()};
inline constexpr Range positive_count{"a whole number of at least 1", 0};

/// The number that is the whole of `text`, for the option `name`.
template <class T>
T to_number(std::string_view name, std::string_view text, const Range& range) {
  using namespace macfd::frontend;
  const std::optional<T> value = parse_typed_number<T>(text);
  const bool comma = std::floating_point<T> && text.find(',') != std::string_view::npos;
  require(value && static_cast<double>(*value) > range.above && static_cast<double>(*value) <= range.most, "--", name,
          " needs ", range.words, ", not ", excerpt(text), comma ? "; the decimal mark is a point" : "");
  return *value;
}

/// The place of `text` among `choices`.
inline std::size_t to_choice(std::string_view name, std::string_view text,
                             const std::vector<std::string_view>& choices) {
  using namespace macfd::frontend;
  const auto found = std::ranges::find(choices, text);
  require(found != choices.end(), "--", name, " needs one of ", joined(choices, ", "), ", not ", excerpt(text));
  return static_cast<std::size_t>(found - choices.begin());
}

inline std::vector<std::string_view> split(std::string_view text, char separator = ',') {
  std::vector<std::string_view> parts;
  for (std::size_t end = 0; (end = text.find(separator)) != std::string_view::npos; text.remove_prefix(end + 1))
    parts.push_back(text.substr(0, end));
  parts.push_back(text);
  return parts;
}

/// A place with one coordinate for each axis.
inline macfd::Point<3> to_place(std::string_view name, std::string_view text, std::size_t axes) {
  const std::vector<std::string_view> parts = split(text);
  macfd::frontend::require(parts.size() == axes, "--", name, " needs a place with ", axes, " coordinates, not ",
                           macfd::frontend::excerpt(text));
  macfd::Point<3> place{};
  for (std::size_t axis = 0; axis < axes; ++axis) place[axis] = to_number<double>(name, parts[axis], any_number);
  return place;
}

/// Whether a text names a file with this extension, in either case.
inline bool has_extension(std::string_view text, std::string_view extension) {
  return text.size() > extension.size() && macfd::frontend::lower_case(text).ends_with(extension);
}

inline bool names_surface(std::string_view text) {
  return has_extension(text, ".stl") || has_extension(text, ".stl.gz");
}
inline bool names_file(std::string_view text) { return has_extension(text, ".npy") || names_surface(text); }

/// The name of an option for one axis, such as "faces-y".
inline std::string for_axis(std::string_view option, std::size_t axis) {
  return std::string(option) + '-' + "xyz"[axis];
}

/// Options as text, in layers, read strictly.
struct Values {
  macfd::RunSettings texts;

  bool has(std::string_view name) const { return texts.contains(name); }
  std::string text(std::string_view name) const { return has(name) ? texts.find(name)->second : ""; }

  /// A flag has no text, or "false" where that hides one in a lower layer.
  bool flag(std::string_view name) const { return has(name) && text(name) != "false"; }

  /// Lays `upper` over these. One option of a group there hides the group's others here.
  void overlay(const macfd::RunSettings& upper) {
    static const std::vector<std::vector<std::string>> groups{
        {"dt", "cfl", "accuracy"}, {"until", "steps", "steady"}, {"a", "mach"},
        {"alpha", "diffusion"},    {"cells", "resolution"},      {"gravity", "rayleigh"}};
    for (const std::vector<std::string>& group : groups) {
      if (std::ranges::none_of(group, [&](const std::string& name) { return upper.contains(name); })) continue;
      for (const std::string& name : group) texts.erase(name);
    }
    for (const auto& [name, value] : upper) texts[name] = value;
  }

  template <class T = double>
  std::optional<T> number(std::string_view name, const Range& range) const {
    return has(name) ? std::optional(to_number<T>(name, text(name), range)) : std::nullopt;
  }

  /// For an option that takes a formula too: the number, or else `formula` gets the text.
  std::optional<double> number_or(std::string& formula, std::string_view name, const Range& range) const {
    if (!macfd::frontend::parse_typed_number(text(name))) formula = text(name);
    return formula.empty() ? number(name, range) : std::nullopt;
  }

  std::string choice(std::string_view name, const std::vector<std::string_view>& choices) const {
    return std::string(choices[to_choice(name, text(name), choices)]);
  }

  /// Each time that an option was given which may be repeated.
  std::vector<std::string> each(std::string_view name) const {
    if (!has(name)) return {};
    const std::vector<std::string_view> parts = split(texts.find(name)->second, ';');
    return {parts.begin(), parts.end()};
  }

  /// Lets a list's only entry serve every axis.
  void repeat_for_axes(const std::string& name, std::size_t axes) {
    if (has(name) && split(text(name)).size() == 1)
      texts[name] = macfd::frontend::joined(std::vector(axes, text(name)), ",");
  }

  /// The entries of a list that must have one for each axis.
  std::vector<std::string_view> per_axis(const std::string& name, std::size_t axes) const {
    std::vector<std::string_view> parts = split(texts.at(name));
    macfd::frontend::require(parts.size() == axes, "--", name, " needs one entry for each of the ", axes, " axes, not ",
                             macfd::frontend::excerpt(text(name)));
    return parts;
  }
};

/// A warning if the options `upper` hide the --until of those in `lower`, which `source` has saved.
inline void doubt_about_end(const Values& lower, const Values& upper, const char* source,
                            std::vector<std::string>& warnings) {
  if (!lower.has("until") || upper.has("until") || (!upper.has("steps") && !upper.has("steady"))) return;
  warnings.push_back(macfd::frontend::message(upper.has("steady") ? "--steady" : "--steps", " replaces the --until ",
                                              lower.text("until"), " of ", source,
                                              upper.has("steady") ? "" : "; give both to keep it"));
}

/// The first option that names an array of initial cell values, or null.
inline const char* first_array(const Values& values) {
  if (values.has("density")) return "density";
  for (const char* name : {"pressure", "temperature"}) {
    if (values.has(name) && !macfd::frontend::parse_typed_number(values.text(name))) return name;
  }
  return nullptr;
}

}  // namespace simulate
