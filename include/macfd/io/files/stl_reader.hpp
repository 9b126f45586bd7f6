#pragma once

#include <macfd/geometry/surface.hpp>
#include <macfd/io/arrays/stored_array.hpp>
#include <macfd/io/files/characters.hpp>
#include <macfd/io/files/gzip.hpp>
#include <macfd/io/text.hpp>
#include <macfd/io/text_file.hpp>

// STL files, as text or binary. The normals that they hold are often wrong, and are never read.

namespace macfd::detail {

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

  /// Says that the file still makes sense. One that does not for long is refused, and not read to its end.
  void note_facet() { last_facet_ = place_; }

  Index line() const { return 1 + std::max(feeds_, returns_); }
  bool at_end() const { return place_ == file_.size(); }

 private:
  static bool is_space(char letter) { return static_cast<unsigned char>(letter) <= ' '; }

  char peek() {
    constexpr Index chunk = 1 << 16;
    constexpr Index longest_gap = 1 << 24;
    if (window_.empty()) {
      if (place_ - last_facet_ > longest_gap) file_.refuse("has no facet in the 16 MB before line ", line());
      window_ = file_.read(place_, std::min(chunk, file_.size() - place_));
    }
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
  Index last_facet_ = 0;
  Index feeds_ = 0;
  Index returns_ = 0;
};

class StlReader {
 public:
  /// `bytes_each` is the memory that each triangle will need.
  StlReader(const std::filesystem::path& path, double bytes_each) : file_(path), bytes_each_(bytes_each) {
    unpack_gzip(file_);
    if (utf16_order(file_) && starts_with_solid(from_utf16(file_.head(1024), *utf16_order(file_))))
      file_.replace(read_text(file_));
    is_text_ = starts_with_solid(file_.head(512));
  }

  bool is_text() const { return is_text_; }

  /// The triangles of all its solids. Those of a text file are taken from `origin` before they are rounded.
  std::vector<Triangle> read(const Point<3>& origin = {}) {
    notes = {};
    is_text_ ? read_solids(origin) : read_records();
    return std::exchange(triangles_, {});
  }

  Review notes;  ///< of the last `read`

 private:
  /// Many binary files begin with "solid" too, but their count of triangles has a byte that no text has.
  static bool starts_with_solid(std::string_view head) {
    if (!std::ranges::all_of(head, [](unsigned char letter) { return letter >= '\t'; })) return false;
    if (head.starts_with("\xEF\xBB\xBF")) head.remove_prefix(3);
    return lower_case(trimmed(head)).starts_with("solid") || trimmed(head).empty() != head.empty();
  }

  void make_room(Index count) {
    const Index all = std::ssize(triangles_) + count;
    if (all > most_triangles) file_.refuse("has ", all, " triangles or more, but may have ", most_triangles);
    if (all <= static_cast<Index>(triangles_.capacity())) return;
    const Index room = std::max(all, std::min(std::ssize(triangles_) * 5 / 4 + 4096, most_triangles));
    file_.require_memory(bytes_each_ * static_cast<double>(room));
    triangles_.reserve(room);
  }

  /// Some programs write Fortran's exponent, or their locale's decimal comma.
  float coordinate(Words& words, double origin) const {
    std::string word = words.next();
    if (words.at_end()) file_.refuse("is truncated: it ends within a facet, in line ", words.line());
    std::ranges::replace(word, 'd', 'e');
    std::ranges::replace(word, ',', '.');
    const std::optional<double> value = parse_number(word);
    if (!value || !(std::max(std::abs(*value), std::abs(*value - origin)) <= std::numeric_limits<float>::max()))
      file_.refuse("has ", excerpt(word), " in line ", words.line(), ", where a finite coordinate is needed");
    return static_cast<float>(*value - origin);
  }

  void read_solids(const Point<3>& origin) {
    Words words(file_);
    int corners = -1;  // outside a facet
    bool ended = false;
    Index strays = 0;
    for (std::string word; !(word = words.next()).empty();) {
      if (word == "end") word += words.next();
      if (word.starts_with("\xEF\xBB\xBF")) word.erase(0, 3);
      if ((word.starts_with("solid") || word.starts_with("endsolid")) && corners < 0) {
        ended = word.starts_with("end");
        words.skip_line();
      } else if (word == "facet" && corners < 0) {
        make_room(1);
        triangles_.emplace_back();
        words.note_facet();
        corners = 0;
        ended = false;
      } else if (word == "vertex" && corners >= 0 && corners < 3) {
        for (int axis = 0; axis < 3; ++axis) triangles_.back()[corners][axis] = coordinate(words, origin[axis]);
        ++corners;
      } else if (word == "endfacet" && corners == 3) {
        corners = -1;
      } else if (word == "facet" || word == "vertex" || word == "endfacet" || word == "endsolid") {
        file_.refuse("has ", excerpt(word), " out of place in line ", words.line(), "; a facet needs three vertices");
      } else if (ended) {
        ++strays;
      }
    }
    if (!ended) file_.refuse("is truncated: it ends in line ", words.line(), " without 'endsolid'");
    if (strays > 0) notes.warnings.push_back(message(strays, " words outside its solids were ignored"));
  }

  /// Files that were joined follow each other, each with its header.
  void read_records() {
    constexpr Index header = 84;
    constexpr Index record = 50;
    if (file_.size() < header) file_.refuse("is truncated, or no STL file: it has only ", file_.size(), " bytes");
    Index start = 0;
    for (Index left = file_.size() - header; left >= 0; left = file_.size() - start - header) {
      Index count = load_bytes<std::uint32_t>(file_.read(start + header - 4, 4).data());
      // A program that streams its output may never come back to write the count.
      if (start == 0 && count == 0 && left % record == 0) count = left / record;
      if (start > 0 && (count == 0 || left < count * record)) break;
      if (left < count * record) {
        file_.refuse("is truncated, or no STL file: its ", count, " triangles need ", header + count * record,
                     " bytes, but it has ", file_.size());
      }
      make_room(count);
      notes.is_revised = start > 0;
      for (start += header; count > 0; --count, start += record) {
        const char* const numbers = file_.read(start, record).data();
        Triangle& triangle = triangles_.emplace_back();
        for (int n = 0; n < 9; ++n) triangle[n / 3][n % 3] = load_bytes<float>(numbers + 4 * (3 + n));
      }
    }
    const std::string_view rest = file_.read(start, std::min<Index>(file_.size() - start, 4096));
    if (std::ssize(rest) >= record && rest.find_first_not_of(rest[0]) != std::string_view::npos)
      notes.warnings.push_back(
          message(file_.size() - start, " bytes after its ", triangles_.size(), " triangles were ignored"));
  }

  InputFile file_;
  double bytes_each_;
  bool is_text_ = false;
  std::vector<Triangle> triangles_;
};

}  // namespace macfd::detail
