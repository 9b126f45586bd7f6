#pragma once

#include <macfd/geometry/surface.hpp>
#include <macfd/io/arrays/stored_array.hpp>
#include <macfd/io/files/input_file.hpp>
#include <macfd/io/text.hpp>

// STL files, as text or binary. The normals that they hold are often wrong, and are never read.

namespace macfd {
namespace detail {

/// The words of a text file, in lower case.
class Words {
 public:
  explicit Words(InputFile& file) : file_(file) {}

  /// Empty at the end of the file.
  const std::string& next() {
    constexpr std::size_t longest = 400;  // more than any number has
    word_.clear();
    while (!at_end() && is_space(peek())) take();
    while (!at_end() && !is_space(peek())) {
      const auto letter = static_cast<char>(std::tolower(static_cast<unsigned char>(take())));
      if (word_.size() < longest) word_ += letter;
    }
    return word_;
  }

  void skip_line() {
    while (!at_end() && peek() != '\n' && peek() != '\r') take();
  }

  Index line() const { return 1 + std::max(feeds_, returns_); }
  bool at_end() const { return place_ == file_.size(); }

 private:
  static bool is_space(char letter) { return static_cast<unsigned char>(letter) <= ' '; }

  char peek() {
    constexpr Index chunk = 1 << 16;
    if (window_.empty()) window_ = file_.read(place_, std::min(chunk, file_.size() - place_));
    return window_.front();
  }

  char take() {
    const char letter = peek();
    window_.remove_prefix(1);
    ++place_;
    feeds_ += letter == '\n';
    returns_ += letter == '\r';
    return letter;
  }

  InputFile& file_;
  std::string_view window_;
  std::string word_;
  Index place_ = 0;
  Index feeds_ = 0;
  Index returns_ = 0;
};

/// Some programs write Fortran's exponent, or their locale's decimal comma.
inline float stl_coordinate(Words& words, const InputFile& file) {
  std::string word = words.next();
  if (words.at_end()) file.refuse("is truncated: it ends within a facet, in line ", words.line());
  std::ranges::replace(word, 'd', 'e');
  std::ranges::replace(word, ',', '.');
  const std::optional<double> value = parse_number(word);
  if (!value || !(std::abs(*value) <= std::numeric_limits<float>::max()))
    file.refuse("has ", excerpt(word), " in line ", words.line(), ", where a finite coordinate is needed");
  return static_cast<float>(*value);
}

inline std::vector<Triangle> read_text_stl(InputFile& file) {
  std::vector<Triangle> triangles;
  Words words(file);
  int corners = -1;  // outside a facet
  bool ended = false;
  for (std::string word; !(word = words.next()).empty();) {
    if (word.ends_with("solid") && corners < 0) {
      ended = word == "endsolid";
      words.skip_line();
    } else if (word == "facet" && corners < 0) {
      if (std::ssize(triangles) == most_triangles) file.refuse("has more than ", most_triangles, " triangles");
      triangles.emplace_back();
      corners = 0;
      ended = false;
    } else if (word == "vertex" && corners >= 0 && corners < 3) {
      for (float& along : triangles.back()[corners]) along = stl_coordinate(words, file);
      ++corners;
    } else if (word == "endfacet" && corners == 3) {
      corners = -1;
    } else if (word == "facet" || word == "vertex" || word == "endfacet" || word == "endsolid") {
      file.refuse("has ", excerpt(word), " out of place in line ", words.line(), "; a facet needs three vertices");
    }
  }
  if (!ended) file.refuse("is truncated: it ends in line ", words.line(), " without 'endsolid'");
  return triangles;
}

inline std::vector<Triangle> read_binary_stl(InputFile& file) {
  constexpr Index header = 84;
  constexpr Index record = 50;
  if (file.size() < header) file.refuse("is truncated, or no STL file: it has only ", file.size(), " bytes");
  Index count = load_bytes<std::uint32_t>(file.read(header - 4, 4).data());
  // A program that streams its output may never come back to write the count.
  if (count == 0 && (file.size() - header) % record == 0) count = (file.size() - header) / record;
  if (file.size() < header + count * record) {
    file.refuse("is truncated, or no STL file: its ", count, " triangles need ", header + count * record,
                " bytes, but it has ", file.size());
  }
  if (count > most_triangles) file.refuse("has ", count, " triangles, more than ", most_triangles);
  std::vector<Triangle> triangles(count);
  for (Index k = 0; k < count; ++k) {
    const char* const numbers = file.read(header + k * record, record).data();
    for (int n = 0; n < 9; ++n) triangles[k][n / 3][n % 3] = load_bytes<float>(numbers + 4 * (3 + n));
  }
  return triangles;
}

/// Many binary files begin with "solid" too, but their count of triangles has a byte that no text has.
inline bool is_text_stl(InputFile& file) {
  const auto is_text = [](unsigned char letter) { return letter >= '\t'; };
  if (!std::ranges::all_of(file.head(512), is_text)) return false;
  const std::string first = Words(file).next();
  return first.ends_with("solid") && first != "endsolid";  // after a byte order mark, perhaps
}

}  // namespace detail

/// The triangles of an STL file, of all its solids. Throws InvalidInput, which names the file and the cause.
inline std::vector<Triangle> read_triangles(const std::filesystem::path& path) {
  detail::InputFile file(path);
  return detail::is_text_stl(file) ? detail::read_text_stl(file) : detail::read_binary_stl(file);
}

/// The inside of the closed surface in an STL file; see `region_inside`.
template <int Dim>
Region<Dim> read_stl(const std::filesystem::path& path, const Placement& place = {}) {
  std::vector<Triangle> triangles = read_triangles(path);
  try {
    return region_inside<Dim>(std::move(triangles), place);
  } catch (const InvalidInput& error) {
    throw InvalidInput(detail::message("'", path.string(), "': ", error.what()));
  }
}

}  // namespace macfd
