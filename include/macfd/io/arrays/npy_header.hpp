#pragma once

#include <macfd/grid/box.hpp>
#include <macfd/io/arrays/stored_array.hpp>
#include <macfd/io/files/characters.hpp>
#include <macfd/io/files/input_file.hpp>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace macfd::detail {

inline constexpr std::string_view npy_magic = "\x93NUMPY";

/// What the header of a .npy file says.
struct NpyHeader {
  std::vector<Index> shape;
  bool fortran_order = false;
  std::endian byte_order = std::endian::native;
  char kind = 'f';  ///< 'f', 'i', 'u' or 'b'
  Index item_size = 8;
  Index data_offset = 0;
};

/// "(5, 7)" or "(5,)".
inline std::string python_tuple(std::span<const Index> values) {
  return "(" + joined(values, ", ") + (values.size() == 1 ? ",)" : ")");
}

/// Reads the Python dictionary in a header, with its keys in any order and any spacing.
class NpyDictionaryParser {
 public:
  NpyDictionaryParser(const InputFile& file, std::string_view text) : file_(&file), rest_(trimmed(text)) {}

  NpyHeader parse() {
    std::set<std::string_view> seen;
    expect("{");
    items("}", [&] {
      const std::string_view key = quoted();
      if (!seen.insert(key).second) damaged("the key " + excerpt(key) + " comes twice");
      expect(":");
      value_of(key);
    });
    if (seen.size() != 3) damaged("'descr', 'fortran_order' or 'shape' is missing");
    if (!rest_.empty()) damaged(excerpt(rest_) + " follows its end");
    return header_;
  }

 private:
  [[noreturn]] void damaged(const std::string& cause) const {
    file_->refuse("has a damaged .npy header: ", cause, "; save it again with numpy.save");
  }

  bool accept(std::string_view token) {
    if (!rest_.starts_with(token)) return false;
    rest_ = trimmed(rest_.substr(token.size()));
    return true;
  }

  void expect(std::string_view token) {
    if (!accept(token)) damaged("expected " + std::string(token) + " at " + excerpt(rest_));
  }

  template <class F>
  void items(std::string_view closer, const F& item) {
    while (!accept(closer)) {
      item();
      if (!rest_.starts_with(closer)) expect(",");
    }
  }

  std::string_view quoted() {
    const bool opens = rest_.starts_with('\'') || rest_.starts_with('"');
    const std::size_t end = opens ? rest_.find(rest_.front(), 1) : std::string_view::npos;
    if (end == std::string_view::npos) damaged("expected a string at " + excerpt(rest_));
    const std::string_view text = rest_.substr(1, end - 1);
    accept(rest_.substr(0, end + 1));
    return text;
  }

  Index extent() {
    const std::string_view digits = rest_.substr(0, rest_.find_first_not_of("0123456789"));
    const std::optional<Index> number = parse_number<Index>(digits);
    if (!number) damaged("expected the length of an axis at " + excerpt(rest_));
    accept(digits);
    accept("L");  // Python 2's long integers
    return *number;
  }

  void value_of(std::string_view key) {
    if (key == "descr") {
      if (rest_.starts_with('[')) file_->refuse("holds a structured array; save one of its fields, as a['name']");
      number_type(quoted());
    } else if (key == "fortran_order") {
      header_.fortran_order = accept("True");
      if (!header_.fortran_order) expect("False");
    } else if (key == "shape") {
      expect("(");
      items(")", [&] { header_.shape.push_back(extent()); });
      if (header_.shape.size() > 64) damaged("it has more than 64 axes");
    } else {
      damaged("the key " + excerpt(key) + " is unknown");
    }
  }

  void number_type(std::string_view description) {
    std::string_view type = description;
    if (type.starts_with('<')) header_.byte_order = std::endian::little;
    if (type.starts_with('>')) header_.byte_order = std::endian::big;
    if (type.find_first_of("<>=|") == 0) type.remove_prefix(1);
    if (type.starts_with('O')) file_->refuse("holds pickled Python objects; save numpy.array(a, dtype=float) instead");
    if (type.starts_with('c')) file_->refuse("holds complex numbers; save the real part, a.real");
    constexpr std::array known{"f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "b1"};
    if (std::find(known.begin(), known.end(), type) == known.end()) {
      file_->refuse("holds values of type ", excerpt(description), ", not float16, float32, float64 or integers; ",
                    "save a.astype(float)");
    }
    header_.kind = type[0];
    header_.item_size = type[1] - '0';
  }

  const InputFile* file_;
  std::string_view rest_;
  NpyHeader header_;
};

/// Says what a file is instead, if it is not a .npy file.
inline void require_npy_magic(InputFile& file) {
  const std::string_view start = file.head(std::ssize(npy_magic));
  if (start.empty()) file.refuse("is empty; save the array again with numpy.save");
  if (npy_magic.starts_with(start)) return;
  if (start.starts_with("PK")) {
    file.refuse("is an .npz (zip) archive; save each array by itself: numpy.save(file, numpy.load(archive)[name])");
  }
  if (start.starts_with('\x80') || start.starts_with("cnumpy") || start.starts_with("(lp")) {
    file.refuse("is a Python pickle; save the array with numpy.save, not with pickle or a.dump");
  }
  if (start.starts_with("\x1f\x8b")) file.refuse("is compressed with gzip; unpack it with gunzip");
  file.refuse("is not a .npy file (it starts with ", excerpt(start),
              "); save the array with numpy.save, not as text or with a.tofile");
}

/// Reads the header, and checks that the file holds exactly the data that it announces.
inline NpyHeader read_npy_header(InputFile& file) {
  constexpr std::string_view again = "; copy it again, or save it again with numpy.save";
  const auto bytes = [&](Index offset, Index count) {
    if (count > file.size() - offset) file.refuse("is truncated within its header", again);
    return file.read(offset, count);
  };
  require_npy_magic(file);
  const int major = load_bytes<std::uint8_t>(bytes(6, 1).data());
  const int minor = load_bytes<std::uint8_t>(bytes(7, 1).data());
  if (major < 1 || major > 3 || minor != 0) {
    file.refuse("has .npy format version ", major, ".", minor, ", but only 1.0, 2.0 and 3.0 are known; ",
                "save it with numpy.lib.format.write_array(file, a, version=(1, 0))");
  }
  const Index start = major == 1 ? 10 : 12;
  const Index length =
      major == 1 ? load_bytes<std::uint16_t>(bytes(8, 2).data()) : load_bytes<std::uint32_t>(bytes(8, 4).data());
  if (length > 1 << 20) file.refuse("has a damaged .npy header, said to be ", length, " bytes long", again);
  NpyHeader header = NpyDictionaryParser(file, bytes(start, length)).parse();
  header.data_offset = start + length;

  const std::optional<Index> claimed = byte_count(header.shape, header.item_size);
  const Index present = file.size() - header.data_offset;
  const std::string shape = python_tuple(header.shape);
  if (claimed == 0) file.refuse("holds an empty array of shape ", shape, "; every axis needs at least one entry");
  if (!claimed || *claimed > present) {
    file.refuse("is truncated, or its header claims more data than there is: shape ", shape, " needs ",
                claimed ? std::to_string(*claimed) : "over 2^60", " bytes, but ", present, " follow", again);
  }
  if (*claimed < present) {
    file.refuse("has ", present - *claimed, " bytes after its array of shape ", shape,
                "; save each array to a file of its own with numpy.save");
  }
  return header;
}

/// The header of a C-ordered float64 array, in format 1.0.
inline std::string npy_header_bytes(std::span<const Index> shape) {
  std::string text = "{'descr': '<f8', 'fortran_order': False, 'shape': " + python_tuple(shape) + ", }";
  constexpr Index preamble = 10;
  text.resize(static_cast<std::size_t>(round_up(preamble + std::ssize(text) + 1, 64) - preamble), ' ');
  text.back() = '\n';
  return std::string(npy_magic) + '\1' + '\0' + little_endian(static_cast<std::uint16_t>(text.size())) + text;
}

}  // namespace macfd::detail
