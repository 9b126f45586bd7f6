#pragma once

#include <macfd/core/error.hpp>
#include <macfd/core/function_ref.hpp>
#include <macfd/io/arrays/array_view.hpp>
#include <macfd/io/files/input_file.hpp>
#include <macfd/io/output_file.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <optional>
#include <span>
#include <string>

namespace macfd::detail {

/// The number whose bytes are at `from`.
template <class T>
T load_bytes(const char* from, std::endian order = std::endian::little) {
  std::array<char, sizeof(T)> bytes{};
  std::memcpy(bytes.data(), from, sizeof(T));
  if (order != std::endian::native) std::reverse(bytes.begin(), bytes.end());
  return std::bit_cast<T>(bytes);
}

template <class T>
void store_little_endian(char* to, T value) {
  std::memcpy(to, &value, sizeof(T));
  if constexpr (std::endian::native != std::endian::little) std::reverse(to, to + sizeof(T));
}

template <class T>
std::string little_endian(T value) {
  std::string bytes(sizeof(T), '\0');
  store_little_endian(bytes.data(), value);
  return bytes;
}

/// The size of an array, unless an extent is negative or no file could be so large.
inline std::optional<Index> byte_count(std::span<const Index> shape, Index item_size) {
  Index bytes = item_size;
  for (const Index extent : shape) {
    if (extent < 0 || __builtin_mul_overflow(bytes, extent, &bytes) || bytes > Index{1} << 60) return std::nullopt;
  }
  return bytes;
}

/// Where an array lies in a file. The offset counts bytes and the strides count elements.
struct StoredArray {
  Index offset = 0;
  Indices<3> shape{1, 1, 1};
  Indices<3> strides{1, shape[0], shape[0] * shape[1]};
};

/// Calls `f(place, step, line)` for short lines that cover `view`, in the order of the file. The line's first entry is
/// element `place` of the stored array, and its others follow `step` elements apart.
template <class T>
void for_each_stored_line(const StoredArray& stored, const Indices<3>& first, ArrayView<T> view,
                          std::type_identity_t<FunctionRef<Index, Index, ArrayView<T>>> f) {
  for (int axis = 0; axis < 3; ++axis) {
    require(first[axis] >= 0 && view.shape[axis] >= 0 && view.shape[axis] <= stored.shape[axis] - first[axis],
            "a box of ", view.shape[axis], " entries from ", first[axis], " along ", axis_name(axis),
            " does not fit an array of ", stored.shape[axis]);
  }
  std::array axes{0, 1, 2};
  const auto rank = [&](int axis) { return std::pair(stored.shape[axis] == 1, stored.strides[axis]); };
  std::sort(axes.begin(), axes.end(), [&](int a, int b) { return rank(a) < rank(b); });
  const auto [inner, middle, outer] = axes;
  constexpr Index longest = 8192;
  Indices<3> at{};
  for (at[outer] = 0; at[outer] < view.shape[outer]; ++at[outer]) {
    for (at[middle] = 0; at[middle] < view.shape[middle]; ++at[middle]) {
      for (at[inner] = 0; at[inner] < view.shape[inner]; at[inner] += longest) {
        Index place = 0;
        for (int axis = 0; axis < 3; ++axis) place += (first[axis] + at[axis]) * stored.strides[axis];
        const Index count = std::min(longest, view.shape[inner] - at[inner]);
        f(place, stored.strides[inner],
          ArrayView<T>{&view(at[0], at[1], at[2]), {count, 1, 1}, {view.strides[inner], 0, 0}});
      }
    }
  }
}

/// Calls `f(offset, bytes)` for lines that hold `view` as the box from `first` on of a gapless array of little-endian
/// `Stored`.
template <class Stored, class T>
void for_each_encoded_line(const StoredArray& stored, const Indices<3>& first, ArrayView<T> view,
                           FunctionRef<Index, std::string_view> f) {
  constexpr Index size = sizeof(Stored);
  std::string bytes;
  for_each_stored_line(stored, first, view, [&](Index place, Index /*step*/, ArrayView<T> line) {
    bytes.resize(line.shape[0] * size);
    char* const to = bytes.data();
    for (Index i = 0; i < line.shape[0]; ++i) store_little_endian(to + i * size, static_cast<Stored>(line(i)));
    f(stored.offset + place * size, bytes);
  });
}

/// Fills `view` with the box from `first` on of an array of `Stored`.
template <class Stored, Floating T>
void read_box(InputFile& file, const StoredArray& stored, const Indices<3>& first, ArrayView<T> view,
              std::endian order = std::endian::little) {
  constexpr Index size = sizeof(Stored);
  for_each_stored_line(stored, first, view, [&](Index place, Index step, ArrayView<T> line) {
    const char* const bytes = file.read(stored.offset + place * size, ((line.shape[0] - 1) * step + 1) * size).data();
    for (Index i = 0; i < line.shape[0]; ++i)
      line(i) = static_cast<T>(load_bytes<Stored>(bytes + i * step * size, order));
  });
}

}  // namespace macfd::detail
