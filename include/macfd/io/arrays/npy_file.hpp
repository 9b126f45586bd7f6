#pragma once

#include <macfd/io/arrays/npy_header.hpp>
#include <macfd/io/arrays/stored_array.hpp>
#include <macfd/io/files/shared_output.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <span>
#include <vector>

namespace macfd::detail {

/// An IEEE 754 binary16 number.
struct Half {
  std::uint16_t bits;

  template <Floating T>
  explicit operator T() const {
    const int exponent = bits >> 10 & 31;
    const int fraction = bits & 1023;
    T size = std::ldexp(static_cast<T>(exponent == 0 ? 2 * fraction : 1024 + fraction), exponent - 25);
    if (exponent == 31) size = fraction == 0 ? std::numeric_limits<T>::infinity() : std::numeric_limits<T>::quiet_NaN();
    return bits >> 15 != 0 ? -size : size;
  }
};

/// Elements between neighbours along each axis.
inline std::vector<Index> npy_strides(std::span<const Index> shape, bool fortran_order) {
  std::vector<Index> strides(shape.size());
  Index stride = 1;
  for (std::size_t i = 0; i < shape.size(); ++i) {
    const std::size_t axis = fortran_order ? i : shape.size() - 1 - i;
    strides[axis] = stride;
    stride *= shape[axis];
  }
  return strides;
}

/// A .npy file of real numbers. Opening it reads and checks only the header.
class NpyReader {
 public:
  explicit NpyReader(const std::filesystem::path& path, bool takes_booleans = false)
      : file_(path), header_(read_npy_header(file_)) {
    if (holds_booleans() && !takes_booleans)
      file_.refuse("holds booleans, which only a body may; elsewhere save a.astype(float) if 0 and 1 are meant");
  }

  bool holds_booleans() const { return header_.kind == 'b'; }

  const std::vector<Index>& shape() const { return header_.shape; }

  /// The shape of a scalar field, which has 1 to 3 axes.
  const std::vector<Index>& cells() const {
    if (shape().empty() || shape().size() > 3) wrong_shape("a scalar field needs (nx,), (nx, ny) or (nx, ny, nz)");
    return shape();
  }

  /// Requires a scalar field on these cells.
  void require_scalar(std::span<const Index> cells) const {
    if (!std::ranges::equal(shape(), cells)) mismatch({cells.begin(), cells.end()}, 0);
  }

  /// Requires a vector field on these cells, of shape (d, nx[, ny[, nz]]).
  void require_vector(std::span<const Index> cells) const {
    std::vector<Index> wanted{std::ssize(cells)};
    for (const Index count : cells) wanted.push_back(count);
    if (shape() != wanted) mismatch(wanted, 1);
  }

  /// Fills `into` with the box from `first` on of a scalar field.
  template <Floating T>
  void read(ArrayView<T> into, const Indices<3>& first = {}) {
    const std::vector<Index> strides = npy_strides(cells(), header_.fortran_order);
    convert({header_.data_offset, in_space(shape(), 1), in_space(strides, 1)}, first, into);
  }

  /// The same for one component of a vector field.
  template <Floating T>
  void read_component(Index component, ArrayView<T> into, const Indices<3>& first = {}) {
    if (shape().size() < 2 || shape().size() > 4 || component < 0 || component >= shape()[0]) {
      wrong_shape(message("component ", component, " of a vector field (d, nx[, ny[, nz]]) is needed"));
    }
    const std::vector<Index> strides = npy_strides(shape(), header_.fortran_order);
    convert({header_.data_offset + component * strides[0] * header_.item_size,
             in_space(std::span(shape()).subspan(1), 1), in_space(std::span(strides).subspan(1), 1)},
            first, into);
  }

 private:
  [[noreturn]] void wrong_shape(const std::string& need) const {
    file_.refuse("has shape ", python_tuple(shape()), ", but ", need);
  }

  /// Names the cure if the shape is a familiar rearrangement of `wanted`, whose cell counts follow `leading` axes.
  [[noreturn]] void mismatch(const std::vector<Index>& wanted, Index leading) const {
    std::vector<Index> moved = wanted;
    std::rotate(moved.begin(), moved.begin() + leading, moved.end());
    std::vector<Index> reversed = wanted;
    std::reverse(reversed.begin() + leading, reversed.end());
    std::string cure = leading == 0 ? "" : ": the components first, then the cells along each axis";
    if (shape() == moved) {
      cure = ": its components are on the last axis; save numpy.moveaxis(u, -1, 0)";
    } else if (shape() == reversed) {
      cure = ": its axes are reversed; index it [x, y, z], as numpy.meshgrid does with indexing='ij'";
    } else if (wanted.size() == 2 && leading == 1 && shape() == std::vector{wanted[1]}) {
      cure = ": the axis of the components is missing; save u[None]";
    }
    wrong_shape(python_tuple(wanted) + " is needed" + cure);
  }

  template <Floating T>
  void convert(const StoredArray& stored, const Indices<3>& first, ArrayView<T> into) {
    const auto from_one_of = [&]<class... Stored>(Stored... /*types*/) {
      ((header_.item_size == sizeof(Stored) ? read_box<Stored>(file_, stored, first, into, header_.byte_order)
                                            : void()),
       ...);
    };
    if (header_.kind == 'f') from_one_of(Half{}, float{}, double{});
    if (header_.kind == 'i') from_one_of(std::int8_t{}, std::int16_t{}, std::int32_t{}, std::int64_t{});
    if (header_.kind == 'u' || holds_booleans())
      from_one_of(std::uint8_t{}, std::uint16_t{}, std::uint32_t{}, std::uint64_t{});
  }

  InputFile file_;
  NpyHeader header_;
};

/// Writes a float64 .npy file in C order, of which this process has `view` as the box from `first` on.
template <class T>
void write_npy_box(const std::filesystem::path& path, std::span<const Index> shape, ArrayView<T> view,
                   const Indices<3>& first = {}, const Processes* processes = nullptr) {
  require(!shape.empty() && shape.size() <= 3 && byte_count(shape, sizeof(double)) > 0, "an array of shape ",
          python_tuple(shape), " cannot be written to '", path.string(), "'");
  const std::string header = npy_header_bytes(shape);
  SharedOutput file(path, processes);
  file.on_owner([&] { file.put(0, header); });
  file.write<double>({std::ssize(header), in_space(shape, 1), in_space(npy_strides(shape, false), 1)}, first, view);
  file.commit();
}

}  // namespace macfd::detail
