#pragma once

#include <macfd/geometry/seams.hpp>

#include <string>

// Makes a surface closed and oriented, so that a line's crossings tell its inside; docs/reference/geometry.md lists the
// steps. That is the generalised winding number with each hole spanned by a lid, where it is a whole number.

namespace macfd::detail {

/// A gap in a surface, and what closes it.
struct Hole {
  std::vector<Triangle> lid;
  Index edges;
  std::array<Corner, 2> example;  ///< one of them
  double share;                   ///< of the surface's area
};

/// What was done to a surface.
struct Repairs {
  std::vector<std::string> done{};
  std::vector<Hole> holes{};
  bool oriented = true;        ///< if it could not be made so, each crossing changes sides
  bool was_two_sided = false;  ///< whether every triangle came with its reverse

  bool changed() const { return !done.empty() || !holes.empty(); }
};

class Mending {
 public:
  /// Triangles that need nothing stay exactly as they are. Their corners are finite.
  static Repairs apply(std::vector<Triangle>& triangles, const Bounds& bounds) {
    Mending mending(triangles, bounds);
    if (!mending.repairs_.changed()) return std::move(mending.repairs_);
    triangles.resize(mending.mesh_.facets.size());
    std::ranges::transform(mending.mesh_.facets, triangles.begin(),
                           [&](const Mesh::Facet& facet) { return mending.mesh_.triangle(facet); });
    return std::move(mending.repairs_);
  }

 private:
  static bool is_unbalanced(Mesh::Edge edge) { return Mesh::net(edge) != 0; }

  Mending(const std::vector<Triangle>& triangles, const Bounds& bounds) : mesh_(triangles), bounds_(bounds) {
    if (mesh_.has_edge([](Mesh::Edge edge) { return edge.size() > 2; })) drop_copies();
    close_seams();
    undecided_.resize(mesh_.facets.size());
    if (mesh_.has_edge(is_unbalanced)) orient_patches();
    if (mesh_.has_edge(Mesh::is_loose)) span_holes();
    repairs_.oriented = !mesh_.has_edge(is_unbalanced);
    if (repairs_.oriented) orient_shells();
    note(turned_, "triangles turned round");
  }

  void note(Index count, const char* what) {
    if (count > 0) repairs_.done.push_back(message(what, ": ", count));
  }

  /// Parts that touch have a wall in common, and need both of its copies. So a patch of copies is made single only if
  /// that leaves no more edges loose.
  void drop_copies() {
    const auto count = static_cast<MeshIndex>(mesh_.facets.size());
    std::vector<std::pair<Mesh::Facet, MeshIndex>> sorted(count);
    for (MeshIndex k = 0; k < count; ++k) {
      sorted[k] = {mesh_.facets[k], k};
      std::ranges::sort(sorted[k].first);
    }
    std::ranges::sort(sorted);
    std::vector<MeshIndex> original(count);
    std::vector<int> copies(count);
    std::vector<int> net(count);
    for (MeshIndex k = 0; k < count; ++k) {
      const auto& [corners, facet] = sorted[k];
      original[facet] = k > 0 && sorted[k - 1].first == corners ? original[sorted[k - 1].second] : facet;
      const Mesh::Facet& own = mesh_.facets[facet];
      ++copies[original[facet]];
      net[original[facet]] += (own[0] < own[1]) + (own[1] < own[2]) + (own[2] < own[0]) == 2 ? 1 : -1;
    }
    repairs_.was_two_sided = std::ranges::count(net, 0) == Index{count};
    const bool balanced = !mesh_.has_edge(is_unbalanced);
    const auto is_pair = [&](MeshIndex facet) {
      return original[facet] == facet && copies[facet] % 2 == 0 && (!balanced || net[facet] == 0);
    };
    FacetGroups patches(mesh_);
    std::vector<std::pair<MeshIndex, double>>
        borders;  // a patch's facet, and the loose edges that making it single adds
    mesh_.each_edge([&](Mesh::Edge edge) {
      const auto first = std::ranges::find_if(edge, is_pair, &Mesh::Use::facet);
      int pairs = 0;
      for (const Mesh::Use& use : edge) {
        if (!is_pair(use.facet)) continue;
        patches.join(first->facet, use.facet);
        ++pairs;
      }
      // An edge that no other facet has may yet be welded, and counts only if no other edge does.
      if (pairs % 2 == 1) borders.emplace_back(first->facet, Mesh::is_loose(edge) ? -1 : edge.size() == 2 ? 1e-9 : 1);
    });
    std::vector<double> loosened(count);
    for (const auto& [facet, change] : borders) loosened[patches.first(facet)] += change;
    std::size_t kept = 0;
    for (MeshIndex k = 0; k < count; ++k) {
      const MeshIndex first = original[k];
      const bool single = is_pair(first) ? repairs_.was_two_sided || loosened[patches.first(first)] <= 0 : !balanced;
      if (k == first || !single) mesh_.facets[kept++] = mesh_.facets[k];
    }
    note(static_cast<Index>(count - kept), "copies of triangles dropped");
    mesh_.facets.resize(kept);
    mesh_.connect();
  }

  /// The nearest partners come first, so that the two sides of a thin part are not joined.
  void close_seams() {
    Index budget = 10'000'000 + 1000 * std::ssize(mesh_.facets);
    Index welded = 0;
    Index stitched = 0;
    for (const double share : {1e-6, 3e-5, 1e-3}) {
      if (mesh_.has_edge(Mesh::is_loose)) welded += Seams(mesh_, budget).weld(share * bounds_.size());
    }
    for (const double share : {1e-5, 1e-3}) {
      for (int edge = 0; edge < 3 && mesh_.has_edge(Mesh::is_loose); ++edge) {
        const Index added = Seams(mesh_, budget).stitch(share * bounds_.size());
        if (added == 0) break;
        stitched += added;
      }
    }
    note(welded, "corners joined");
    note(stitched, "T-junctions closed");
  }

  /// Each patch faces the way that most of its area does.
  void orient_patches() {
    FacetGroups patches(mesh_);
    mesh_.each_edge([&](Mesh::Edge edge) {
      if (edge.size() == 2) patches.join(edge[0].facet, edge[1].facet, edge[0].way == edge[1].way);
    });
    std::vector<std::array<double, 2>> areas(mesh_.facets.size());
    for (MeshIndex k = 0; k < mesh_.facets.size(); ++k) {
      const auto [first, turned] = patches.find(k);
      areas[first][turned] += area_of(mesh_.triangle(mesh_.facets[k]));
    }
    for (MeshIndex k = 0; k < mesh_.facets.size(); ++k) {
      const auto [first, turned] = patches.find(k);
      undecided_[k] = 3 * std::ranges::min(areas[first]) > std::ranges::max(areas[first]);
      if (turned != (areas[first][1] > areas[first][0])) turn(k);
    }
    mesh_.connect();
  }

  void span_holes() {
    double area = 0;
    for (const Mesh::Facet& facet : mesh_.facets) area += area_of(mesh_.triangle(facet));
    for (const std::vector<MeshIndex>& rim : rims_of(mesh_)) {
      Hole hole{{}, std::ssize(rim), {mesh_.corners[rim[0]], mesh_.corners[rim[1]]}, 0};
      for (const Mesh::Facet& facet : lid_on(mesh_, rim)) {
        mesh_.facets.push_back(facet);
        hole.share += area_of(hole.lid.emplace_back(mesh_.triangle(facet))) / area;
      }
      repairs_.holes.push_back(std::move(hole));
    }
    mesh_.connect();
    undecided_.resize(mesh_.facets.size());
  }

  /// A shell that faces inward is a cavity if it lies within another, and else a part that was mirrored. One whose
  /// triangles disagreed is a cavity if it lies within an odd number.
  void orient_shells() {
    struct Shell {
      Bounds bounds;
      double volume = 0;
      bool undecided = false;
      bool turns = false;
    };
    FacetGroups groups(mesh_);
    mesh_.each_edge([&](Mesh::Edge edge) {
      for (const Mesh::Use& use : edge) groups.join(edge[0].facet, use.facet);
    });
    std::map<MeshIndex, Shell> shells;
    for (MeshIndex k = 0; k < mesh_.facets.size(); ++k) {
      Shell& shell = shells[groups.first(k)];
      const Triangle t = mesh_.triangle(mesh_.facets[k]);
      for (const Corner& corner : t) shell.bounds.include(corner);
      shell.volume += inner(from_to(mesh_.corners[mesh_.facets[groups.first(k)][0]], t[0]), normal_of(t)) / 6;
      shell.undecided = shell.undecided || undecided_[k];
    }
    if (shells.size() < 2) return;
    std::vector<Shell> all;
    for (const auto& entry : shells) all.push_back(entry.second);
    const double sense = std::ranges::max(all, {}, [](const Shell& shell) { return std::abs(shell.volume); }).volume;
    const BoxTree<Shell, &Shell::bounds> tree(std::move(all));
    Index budget = 10'000'000 + 100 * std::ssize(mesh_.facets);
    for (auto& entry : shells) {
      Shell& shell = entry.second;
      const bool inward = shell.volume * sense < 0;
      if ((!inward && !shell.undecided) || std::abs(shell.volume) <= 1e-9 * std::pow(shell.bounds.size(), 3)) continue;
      int round = 0;
      tree.visit([&](const Bounds& box) { return box.holds(shell.bounds) && --budget > 0; },
                 [&](const Shell& other) {
                   round += other.bounds.holds(shell.bounds) && std::abs(other.volume) > std::abs(shell.volume);
                 });
      shell.turns = budget > 0 && inward != (shell.undecided ? round % 2 == 1 : round > 0);
    }
    for (MeshIndex k = 0; k < mesh_.facets.size(); ++k) {
      if (shells[groups.first(k)].turns) turn(k);
    }
  }

  void turn(MeshIndex facet) {
    mesh_.turn(facet);
    ++turned_;
  }

  Mesh mesh_;
  Bounds bounds_;
  Repairs repairs_;
  std::vector<bool> undecided_;  ///< for each facet, whether its patch had no clear majority
  Index turned_ = 0;
};

}  // namespace macfd::detail
