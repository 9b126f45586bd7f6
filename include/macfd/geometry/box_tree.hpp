#pragma once

#include <macfd/geometry/triangle.hpp>

#include <functional>
#include <span>
#include <vector>

namespace macfd::detail {

/// Items in a tree of boxes, which finds those near a place or a line. `BoundsOf` gives an item's Bounds.
template <class Item, auto BoundsOf>
class BoxTree {
 public:
  explicit BoxTree(std::vector<Item> items) : items_(std::move(items)) { build(0, 0, std::ssize(items_)); }

  const Bounds& bounds() const { return boxes_[0]; }

  /// Calls `f(item)` for at least those items whose Bounds `matter`. All boxes that hold such Bounds must matter too.
  template <class Matter, class F>
  void visit(const Matter& matter, const F& f) const {
    visit(0, 0, std::ssize(items_), matter, f);
  }

 private:
  static constexpr Index leaf_size = 8;

  /// Node k has the children 2k + 1 and 2k + 2, each with half of its items.
  void build(std::size_t node, Index first, Index end) {  // NOLINT(misc-no-recursion): as deep as the tree
    const auto centre = [](const Bounds& own, int axis) { return own.low[axis] / 4 + own.high[axis] / 4; };
    Bounds box;
    Bounds centres;
    for (const Item& item : std::span(items_).subspan(first, end - first)) {
      const Bounds own = std::invoke(BoundsOf, item);
      box.include(own.low);
      box.include(own.high);
      centres.include({centre(own, 0), centre(own, 1), centre(own, 2)});
    }
    if (boxes_.size() <= node) boxes_.resize(node + 1);
    boxes_[node] = box;
    if (end - first <= leaf_size) return;
    const int axis = std::ranges::max(std::array{0, 1, 2}, {}, [&](int k) { return centres.high[k] - centres.low[k]; });
    const Index middle = (first + end) / 2;
    const auto begin = items_.begin();
    std::ranges::nth_element(begin + first, begin + middle, begin + end, {},
                             [&](const Item& item) { return centre(std::invoke(BoundsOf, item), axis); });
    build(2 * node + 1, first, middle);
    build(2 * node + 2, middle, end);
  }

  template <class Matter, class F>
  // NOLINTNEXTLINE(misc-no-recursion): as deep as the tree
  void visit(std::size_t node, Index first, Index end, const Matter& matter, const F& f) const {
    if (!matter(boxes_[node])) return;
    if (end - first > leaf_size) {
      visit(2 * node + 1, first, (first + end) / 2, matter, f);
      return visit(2 * node + 2, (first + end) / 2, end, matter, f);
    }
    for (Index k = first; k < end; ++k) f(items_[k]);
  }

  std::vector<Item> items_;
  std::vector<Bounds> boxes_;
};

}  // namespace macfd::detail
