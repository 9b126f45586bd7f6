#pragma once

#include <macfd/core/error.hpp>
#include <macfd/core/types.hpp>

#include <string>

namespace macfd {

/// The indices from `first` up to, but not including, `first + count`.
template <int Dim>
struct Box {
  Indices<Dim> first{};
  Indices<Dim> count{};

  Index end(int axis) const { return first[axis] + count[axis]; }

  /// The number of indices in the box.
  Index size() const {
    Index product = 1;
    for (const Index along : count) product *= along;
    return product;
  }

  bool operator==(const Box&) const = default;
};

/// Calls `f(index)` for each index of the box, x fastest.
template <int Dim, std::invocable<const Indices<Dim>&> F>
void for_each_index(const Box<Dim>& box, F&& f) {
  if (box.size() <= 0) return;
  for (Indices<Dim> index = box.first;;) {
    f(index);
    int axis = 0;
    for (; axis < Dim && ++index[axis] == box.end(axis); ++axis) index[axis] = box.first[axis];
    if (axis == Dim) return;
  }
}

namespace detail {

/// "5x7x3", or with another separator "5, 7, 3".
template <class Range>
MACFD_SETUP std::string joined(const Range& values, const char* separator = "x") {
  std::string text;
  for (const auto& value : values) text += message(text.empty() ? "" : separator, value);
  return text;
}

}  // namespace detail
}  // namespace macfd
