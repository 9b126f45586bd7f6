#pragma once

#include <macfd/geometry/box_tree.hpp>

#include <cstdint>
#include <numeric>

namespace macfd::detail {

using MeshIndex = std::uint32_t;

/// Triangles that know which corners and edges they share.
class Mesh {
 public:
  using Facet = std::array<MeshIndex, 3>;

  /// One facet's use of an edge.
  struct Use {
    std::array<MeshIndex, 2> ends;  ///< ascending
    MeshIndex facet;
    int way;  ///< 1 if the facet runs from the first end to the second, and else −1

    MeshIndex from() const { return ends[way > 0 ? 0 : 1]; }
    MeshIndex to() const { return ends[way > 0 ? 1 : 0]; }
  };
  using Edge = std::span<const Use>;

  explicit Mesh(const std::vector<Triangle>& triangles) : facets(triangles.size()) {
    std::vector<std::pair<Corner, MeshIndex>> all(3 * triangles.size());
    for (MeshIndex k = 0; k < all.size(); ++k) all[k] = {triangles[k / 3][k % 3], k};
    std::sort(all.begin(), all.end(), [](const auto& a, const auto& b) {
      return std::tie(a.first[0], a.first[1], a.first[2]) < std::tie(b.first[0], b.first[1], b.first[2]);
    });
    for (const auto& [corner, k] : all) {
      if (corners.empty() || corners.back() != corner) corners.push_back(corner);
      facets[k / 3][k % 3] = static_cast<MeshIndex>(corners.size() - 1);
    }
    all = decltype(all)();
    connect();
  }

  /// Call it after changing the facets. It drops those that have a corner twice.
  void connect() {
    std::erase_if(facets, [](const Facet& f) { return f[0] == f[1] || f[1] == f[2] || f[2] == f[0]; });
    uses_.clear();
    uses_.reserve(3 * facets.size());
    for (MeshIndex k = 0; k < 3 * facets.size(); ++k) {
      const MeshIndex a = facets[k / 3][k % 3];
      const MeshIndex b = facets[k / 3][(k + 1) % 3];
      uses_.push_back({{std::min(a, b), std::max(a, b)}, k / 3, a < b ? 1 : -1});
    }
    std::sort(uses_.begin(), uses_.end(), [](const Use& a, const Use& b) {
      return std::tie(a.ends[0], a.ends[1], a.facet) < std::tie(b.ends[0], b.ends[1], b.facet);
    });
  }

  template <class F>
  void each_edge(const F& f) const {
    for (auto first = uses_.begin(), end = first; first != uses_.end(); first = end) {
      while (end != uses_.end() && end->ends == first->ends) ++end;
      f(Edge(first, end));
    }
  }

  /// How much more often an edge is run along one way than the other. On a closed, oriented surface that is 0.
  static int net(Edge edge) {
    return std::accumulate(edge.begin(), edge.end(), 0, [](int sum, const Use& use) { return sum + use.way; });
  }

  static bool is_loose(Edge edge) { return edge.size() % 2 == 1; }

  template <class Test>
  bool has_edge(const Test& test) const {
    bool any = false;
    each_edge([&](Edge edge) { any = any || test(edge); });
    return any;
  }

  Triangle triangle(const Facet& facet) const { return {corners[facet[0]], corners[facet[1]], corners[facet[2]]}; }
  void turn(MeshIndex facet) { std::swap(facets[facet][1], facets[facet][2]); }

  std::vector<Corner> corners;
  std::vector<Facet> facets;

 private:
  std::vector<Use> uses_;
};

/// Facets in groups that grow by joining. Each also knows whether it faces the same way as its group's first.
class FacetGroups {
 public:
  explicit FacetGroups(const Mesh& mesh) : above_(mesh.facets.size()), turned_(mesh.facets.size()) {
    std::iota(above_.begin(), above_.end(), 0);
  }

  /// The group's first facet, and whether this one faces the other way.
  std::pair<MeshIndex, bool> find(MeshIndex facet) {
    bool turned = false;
    for (; above_[facet] != facet; facet = above_[facet]) {
      turned_[facet] = turned_[facet] != turned_[above_[facet]];
      above_[facet] = above_[above_[facet]];
      turned = turned != turned_[facet];
    }
    return {facet, turned};
  }

  MeshIndex first(MeshIndex facet) { return find(facet).first; }

  void join(MeshIndex a, MeshIndex b, bool opposed = false) {
    const auto [one, one_turned] = find(a);
    const auto [other, other_turned] = find(b);
    if (one == other) return;
    above_[std::max(one, other)] = std::min(one, other);
    turned_[std::max(one, other)] = (one_turned != other_turned) != opposed;
  }

 private:
  std::vector<MeshIndex> above_;
  std::vector<bool> turned_;  ///< against the one above
};

}  // namespace macfd::detail
