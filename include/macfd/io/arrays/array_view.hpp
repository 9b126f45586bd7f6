#pragma once

#include <macfd/core/types.hpp>

#include <algorithm>

namespace macfd::detail {

/// The values of up to three axes, with `unused` on the axes beyond them.
template <class Values>
std::array<typename Values::value_type, 3> in_space(const Values& values, typename Values::value_type unused) {
  std::array padded{unused, unused, unused};
  std::copy_n(values.begin(), std::min(values.size(), padded.size()), padded.begin());
  return padded;
}

/// Somebody else's array of up to three axes, indexed [x, y, z]. Unused axes have one entry; strides count elements.
template <class T>
struct ArrayView {
  T* data = nullptr;
  Indices<3> shape{1, 1, 1};
  Indices<3> strides{1, shape[0], shape[0] * shape[1]};

  T& operator()(Index i, Index j = 0, Index k = 0) const {
    return data[i * strides[0] + j * strides[1] + k * strides[2]];
  }

  /// The `count` entries from `first` on.
  ArrayView part(const Indices<3>& first, const Indices<3>& count) const {
    return {&(*this)(first[0], first[1], first[2]), count, strides};
  }

  /// The plane at `index` along `axis`, with the other two axes in their order.
  ArrayView slice(int axis, Index index) const {
    const int across = axis == 0 ? 1 : 0;
    const int up = axis == 2 ? 1 : 2;
    return {data + index * strides[axis], {shape[across], shape[up], 1}, {strides[across], strides[up], 0}};
  }
};

}  // namespace macfd::detail
