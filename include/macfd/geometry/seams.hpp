#pragma once

#include <macfd/geometry/mesh.hpp>

#include <map>
#include <utility>

// Ways to close a surface along its loose edges, which are those that an odd number of facets have.

namespace macfd::detail {

/// The loose edges of a mesh as it is now, and their ends.
class Seams {
 public:
  /// `budget` is the number of comparisons that are left. Without it a hostile file could take quadratic time.
  Seams(Mesh& mesh, Index& budget) : mesh_(mesh), budget_(budget), ends_(find_ends()), tree_(ends_) {}

  /// Joins the ends that lie within `reach` of each other, as those of two patches that were rounded apart do. The one
  /// that has more facets stays in its place. Returns how many moved.
  Index weld(double reach) {
    std::vector<MeshIndex> facets_at(mesh_.corners.size());
    for (const Mesh::Facet& facet : mesh_.facets) {
      for (const MeshIndex corner : facet) ++facets_at[corner];
    }
    std::ranges::stable_sort(ends_, std::greater{}, [&](const End& end) { return facets_at[end.corner]; });
    std::vector<MeshIndex> goes_to(mesh_.corners.size());
    std::iota(goes_to.begin(), goes_to.end(), 0);
    std::vector<bool> stays(mesh_.corners.size());
    Index moved = 0;
    for (const End& end : ends_) {
      double nearest = std::min(reach, end.room);
      near(End::bounds(end), nearest, [&](const End& other) {
        const double gap = apart(end.x, other.x);
        if (!stays[other.corner] || gap > std::min(nearest, other.room)) return;
        nearest = gap;
        goes_to[end.corner] = other.corner;
      });
      stays[end.corner] = goes_to[end.corner] == end.corner;
      moved += stays[end.corner] ? 0 : 1;
    }
    for (Mesh::Facet& facet : mesh_.facets) {
      for (MeshIndex& corner : facet) corner = goes_to[corner];
    }
    if (moved > 0) mesh_.connect();
    return moved;
  }

  /// Splits a facet where other ends lie within `reach` of a loose edge of it; of one such edge only. That closes
  /// T-junctions, and seams whose two sides have different corners. Returns the number of new facets.
  Index stitch(double reach) {
    const std::size_t before = mesh_.facets.size();
    std::vector<bool> is_split(before);
    for (const Mesh::Use& edge : loose_) {
      if (is_split[edge.facet]) continue;
      const Mesh::Facet facet = mesh_.facets[edge.facet];
      const MeshIndex apex = facet[0] + facet[1] + facet[2] - edge.from() - edge.to();
      const Corner a = mesh_.corners[edge.from()];
      const Corner b = mesh_.corners[edge.to()];
      const double length = apart(a, b);
      const double width = std::min(reach, length / 10);
      std::vector<std::pair<double, MeshIndex>> beside;
      near(Bounds::of({a, b, b}), width, [&](const End& end) {
        const double along = inner(from_to(a, end.x), from_to(a, b)) / inner(from_to(a, b), from_to(a, b));
        if (along > 0 && along < 1 && end.corner != apex && 2 * area_of({a, b, end.x}) <= width * length)
          beside.emplace_back(along, end.corner);
      });
      if (mesh_.facets.size() + beside.size() > before + ends_.size()) break;  // these are no seams, but a tangle
      std::ranges::sort(beside);
      MeshIndex last = edge.from();
      for (const auto& [along, corner] : beside) mesh_.facets.push_back({std::exchange(last, corner), corner, apex});
      std::ranges::replace(mesh_.facets[edge.facet], edge.from(), last);
      is_split[edge.facet] = !beside.empty();
    }
    const auto added = static_cast<Index>(mesh_.facets.size() - before);
    if (added > 0) mesh_.connect();
    return added;
  }

 private:
  struct End {
    Corner x;
    MeshIndex corner;
    double room;  ///< that it may move in, without collapsing a loose edge

    static Bounds bounds(const End& end) { return {end.x, end.x}; }
  };

  std::vector<End> find_ends() {
    std::vector<double> shortest(mesh_.corners.size(), HUGE_VAL);
    mesh_.each_edge([&](Mesh::Edge edge) {
      if (!Mesh::is_loose(edge)) return;
      loose_.push_back(edge[0]);
      const double length = apart(mesh_.corners[edge[0].from()], mesh_.corners[edge[0].to()]);
      for (const MeshIndex corner : edge[0].ends) shortest[corner] = std::min(shortest[corner], length);
    });
    std::vector<End> ends;
    for (MeshIndex k = 0; k < shortest.size(); ++k) {
      if (std::isfinite(shortest[k])) ends.push_back({mesh_.corners[k], k, shortest[k] / 3});
    }
    return ends;
  }

  template <class F>
  void near(const Bounds& place, double reach, const F& f) {
    tree_.visit([&](const Bounds& box) { return box.meets(place, reach) && --budget_ > 0; }, f);
  }

  Mesh& mesh_;
  Index& budget_;
  std::vector<Mesh::Use> loose_;
  std::vector<End> ends_;
  BoxTree<End, &End::bounds> tree_;
};

/// The loops of edges that keep a mesh from being closed and oriented, each in the sense of the facets beside it.
inline std::vector<std::vector<MeshIndex>> rims_of(const Mesh& mesh) {
  std::multimap<MeshIndex, MeshIndex> ways;
  mesh.each_edge([&](Mesh::Edge edge) {
    const int net = Mesh::net(edge);
    for (int k = 0; k < std::abs(net); ++k) ways.emplace(edge[0].ends[net < 0], edge[0].ends[net > 0]);
  });
  // As many ways leave each corner as reach it, so a walk ends only where it began.
  std::vector<std::vector<MeshIndex>> rims;
  std::vector<MeshIndex> walk;
  std::vector<bool> walked(mesh.corners.size());
  while (!ways.empty()) {
    const auto way = walk.empty() ? ways.begin() : ways.find(walk.back());
    const auto [from, to] = *way;
    ways.erase(way);
    if (walk.empty()) walk.push_back(from);
    walked[from] = true;
    if (walked[to]) {
      const auto start = std::find(walk.rbegin(), walk.rend(), to).base() - 1;
      for (const MeshIndex corner : rims.emplace_back(start, walk.end())) walked[corner] = false;
      walk.erase(start, walk.end());
    }
    if (!walk.empty()) walk.push_back(to);
  }
  return rims;
}

/// Facets that span a rim. They go from its sharpest corner along both banks, and so follow a crack however it bends.
inline std::vector<Mesh::Facet> lid_on(const Mesh& mesh, const std::vector<MeshIndex>& rim) {
  const Index count = std::ssize(rim);
  const auto at = [&](Index k) { return rim[(k + count) % count]; };
  const auto span = [&](Index a, Index b) { return apart(mesh.corners[at(a)], mesh.corners[at(b)]); };
  const auto bluntness = [&](Index k) { return span(k - 1, k + 1) / (span(k - 1, k) + span(k, k + 1)); };
  Index left = 0;
  for (Index k = 1; k < count; ++k) left = bluntness(k) < bluntness(left) ? k : left;
  std::vector<Mesh::Facet> lid;
  for (Index right = left + 1; std::ssize(lid) < count - 2;) {
    const bool goes_left = span(left - 1, right) <= span(left, right + 1);
    lid.push_back({at(right), at(left), at(goes_left ? left - 1 : right + 1)});
    goes_left ? --left : ++right;
  }
  return lid;
}

}  // namespace macfd::detail
