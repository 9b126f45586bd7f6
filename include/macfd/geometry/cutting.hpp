#pragma once

#include <macfd/core/memory.hpp>
#include <macfd/field/projection.hpp>
#include <macfd/geometry/connection.hpp>
#include <macfd/geometry/lines.hpp>
#include <macfd/geometry/review.hpp>

#include <mutex>
#include <numeric>

namespace macfd::detail {

/// Finds the solid faces of a grid and the drag beside them, from where its lines cross the bodies;
/// docs/reference/geometry.md has the rules. Its time is linear in the cells.
template <int Dim>
class Cutting {
 public:
  MACFD_SETUP static std::shared_ptr<const Solid<Dim>> of(const Grid<Dim>& grid) {
    constexpr double bytes = (Dim + 1) * sizeof(float) + Dim * (sizeof(float) + sizeof(double));
    const auto values = static_cast<double>(Box<Dim>{.count = padded_shape(grid)}.size());
    together(grid.partition(),
             [&] { require_memory(bytes * values, "placing bodies on " + joined(grid.cells()) + " cells"); });
    return Cutting(grid).solid();
  }

 private:
  using Marks = Storage<Dim, float>;  ///< 0, or 1 more than the number of a body

  /// The least share of a link that counts, which bounds the drag.
  static constexpr double least_share = 1e-6;

  /// A place where the way from a fluid face to its cell's centre enters a body.
  struct Entry {
    Indices<Dim> cell;
    Vector<Dim> normal;
    int body;
  };

  /// The nearest surface in one direction from a face.
  struct Hit {
    double distance = std::numeric_limits<double>::infinity();
    int body = 0;
    bool thin = false;  ///< the body is a plate there
  };

  explicit Cutting(const Grid<Dim>& grid) : grid_(grid), lines_(grid), covered_(grid, {}) {
    for (int axis = 0; axis < Dim; ++axis) solid_.emplace_back(grid, WallRule{.axes = 1U << axis});
  }

  std::shared_ptr<const Solid<Dim>> solid() {
    Review review = review_bodies(grid_);
    result_.warnings = std::move(review.warnings);
    result_.is_revised = review.is_revised;
    together(grid_.partition(), [&] {
      for (int axis = 0; axis < Dim; ++axis)
        lines_.each_line(1U << axis, axis, [&](const Indices<Dim>& start) { mark_line(axis, start); });
    });
    close_cells_across_plates();
    require_fluid();
    find_compartments();
    together(grid_.partition(), [&] {
      for (int k = 0; k < Dim * Dim; ++k)
        lines_.each_line(1U << (k / Dim), k % Dim,
                         [&](const Indices<Dim>& start) { link_line(k / Dim, k % Dim, start); });
    });
    for (int i = 0; i < Dim; ++i) {
      // The threads' order must not show in any sum.
      std::ranges::sort(result_.links[i], {},
                        [](const auto& link) { return std::tie(link.index, link.drag, link.body, link.side); });
      result_.faces[i] = runs(1U << i, [&](const Indices<Dim>& face) { return solid_[i][face]; });
    }
    result_.shielded = united_over_processes(grid_, std::move(result_.shielded));
    result_.covered = runs(Cell::axes, [&](const Indices<Dim>& cell) { return covered_[cell]; });
    take_stock();
    write_marks();
    return std::make_shared<const Solid<Dim>>(std::move(result_));
  }

  /// The two sides of a plate face nearly opposite ways. Those where a line grazes a smooth body or cuts a corner do
  /// not.
  static bool oppose(const Vector<Dim>& a, const Vector<Dim>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0) < -0.5;
  }

  /// On a line through the centres, even samples are faces and odd ones cells.
  void mark_line(int axis, Indices<Dim> index) {
    const std::vector<double>& x = lines_.samples(axis);
    const auto held = [&](Index sample) {
      index[axis] = sample / 2 - grid_.box().first[axis];
      return index[axis] >= 0 && index[axis] < grid_.extents(sample % 2 == 0 ? 1U << axis : 0)[axis];
    };
    lines_.each_chord(1U << axis, axis, index, [&](const Chord<Dim>& chord, int body) {
      const auto mark = [&](Index sample) {
        if (held(sample)) (sample % 2 == 0 ? solid_[axis] : covered_)[index] = static_cast<float>(body + 1);
      };
      const Index first = std::ranges::lower_bound(x, chord.ends[0]) - x.begin();
      const Index end = std::ranges::upper_bound(x, chord.ends[1]) - x.begin();
      for (Index sample = first; sample < end; ++sample) mark(sample);
      if (first == end && first > 0 && end < std::ssize(x) && oppose(chord.normals[0], chord.normals[1])) {
        mark(first - 1);
        mark(first);
        if (grid_.is_periodic(axis) && end + 1 == std::ssize(x)) mark(0);
      }
      for (const int side : {0, 1}) {
        if (const Index sample = side == 0 ? first : end - 1; first < end && sample % 2 == 1 && held(sample)) {
          const std::scoped_lock lock(mutex_);
          entries_.push_back({index, chord.normals[side], body});
        }
      }
    });
  }

  /// A cell whose centre lies in a plate would join the fluid on its two sides.
  void close_cells_across_plates() {
    std::ranges::sort(entries_, {}, [](const Entry& entry) { return std::tie(entry.cell, entry.body); });
    const Marks closed(grid_, {});
    for (auto a = entries_.begin(); a != entries_.end(); ++a) {
      for (auto b = a + 1; b != entries_.end() && b->cell == a->cell; ++b) {
        if (a->body == b->body && oppose(a->normal, b->normal)) closed[a->cell] = static_cast<float>(a->body + 1);
      }
    }
    fill_halo(closed, {}, 1);
    for (int i = 0; i < Dim; ++i) {
      for_each_index_in_parallel<Dim>(solid_[i].extents(), [&](const Indices<Dim>& face) {
        const float* const above = &closed[face];
        if (solid_[i][face] == 0) solid_[i][face] = std::max(*above, *(above - closed.strides()[i]));
      });
      fill_halo(solid_[i], solid_[i].rule, 1);
    }
  }

  void find_compartments() {
    const Connection<Dim> connection(grid_, solid_);
    require_inflows_joined(grid_, solid_, connection);
    for (const Marks& faces : solid_) fill_halo(faces, faces.rule, 1);
    result_.sealed = runs(Cell::axes, [&](const Indices<Dim>& cell) { return is_sealed(cell); });
    std::vector<double> labels;
    for_each_index(Box<Dim>{.count = grid_.extents()}, [&](const Indices<Dim>& cell) {
      if ((labels.empty() || labels.back() != connection.label(cell)) && !is_sealed(cell))
        labels.push_back(connection.label(cell));
    });
    labels = united_over_processes(grid_, std::move(labels));
    const auto number = [&](double label) { return std::ranges::lower_bound(labels, label) - labels.begin(); };
    result_.fluid = runs(
        Cell::axes, [&](const Indices<Dim>& cell) { return is_sealed(cell) ? 0 : 1 + number(connection.label(cell)); });
    result_.is_open.resize(labels.size());
    for (const BoundaryKind kind : {BoundaryKind::inflow, BoundaryKind::outflow}) {
      for (const double label : connection.labels_at(kind)) result_.is_open[number(label)] = true;
    }
    result_.divides = holds_on_any_process(grid_, !result_.sealed.empty() || labels.size() > 1);
  }

  void link_line(int i, int axis, Indices<Dim> index) {
    const AxisCells& cells = grid_.along(axis);
    const bool on_faces = axis == i;
    const Index first = grid_.box().first[axis];
    std::vector<double> nodes(solid_[i].extents()[axis]);
    for (Index k = 0; k < std::ssize(nodes); ++k) nodes[k] = cells.node(first + k, on_faces);
    std::vector<std::array<Hit, 2>> hits(nodes.size());
    lines_.each_chord(1U << i, axis, index, [&](const Chord<Dim>& chord, int body) {
      for (const int side : {0, 1}) {
        const auto before = [&](double x) { return side == 0 ? x <= chord.ends[1] : x < chord.ends[0]; };
        const Index k = std::ranges::partition_point(nodes, before) - nodes.begin() - side;
        if (k < 0 || k >= std::ssize(hits)) continue;
        const double distance = std::abs(chord.ends[1 - side] - nodes[k]);
        if (distance <= hits[k][side].distance)
          hits[k][side] = {distance, body, oppose(chord.normals[0], chord.normals[1])};
      }
    });
    for (Index k = 0; k < std::ssize(nodes); ++k) {
      index[axis] = k;
      if (solid_[i][index] != 0 || is_given(i, index)) continue;
      for (const int side : {0, 1}) {
        const Index next = first + k + 2 * side - 1;
        if (!cells.wraps && (next < 0 || next >= cells.count + on_faces)) {
          if (!on_faces) link_before_side(i, index, axis, side, hits[k][side]);
          continue;
        }
        const float neighbour = (&solid_[i][index])[(2 * side - 1) * solid_[i].strides()[axis]];
        const double length = cells.extent(first + k + side - on_faces, !on_faces);
        const Hit& hit = hits[k][side];
        if (hit.distance >= length || (neighbour == 0 && !hit.thin)) continue;
        // Across a plate the neighbour is not zero, but about the same, so the whole shear must come from the drag.
        const double excess = 1 / std::max(hit.distance / length, least_share) - (neighbour != 0 ? 1 : 0);
        const std::scoped_lock lock(mutex_);
        result_.links[i].push_back({index, excess / (length * control_width(grid_, index, 1U << i, axis)), hit.body});
      }
    }
  }

  /// A body that lies on a side, or between it and the first faces, takes the side's place there.
  void link_before_side(int i, const Indices<Dim>& face, int axis, int side, const Hit& hit) {
    if (!std::isfinite(hit.distance)) return;
    const double width = control_width(grid_, face, 1U << i, axis);
    const double own = plain_rule(grid_, 1U << i).holds(axis, side) ? 2 / (width * width) : 0;
    const double whole = 1 / (std::clamp(hit.distance, least_share * width, width / 2) * width);
    const std::scoped_lock lock(mutex_);
    result_.links[i].push_back({face, std::max(whole - own, 0.0), hit.body, 2 * axis + side, own});
    if (grid_.boundaries()[axis][side].velocity)
      result_.shielded.push_back(piece_of_side(grid_, axis, side, i, grid_.position(face, 1U << i)));
  }

  /// Whether a face lies on a wall or an inflow.
  bool is_given(int i, const Indices<Dim>& face) const {
    return lies_on_side(grid_, i, face) && grid_.kind(i, face[i] == 0 ? 0 : 1) != BoundaryKind::outflow;
  }

  bool is_sealed(const Indices<Dim>& cell) const {
    for (int k = 0; k < 2 * Dim; ++k) {
      Indices<Dim> face = cell;
      face[k / 2] += k % 2;
      if (solid_[k / 2][face] == 0 && !(is_given(k / 2, face) && !grid_.is_open(k / 2, k % 2))) return false;
    }
    return true;
  }

  template <class F>
  std::vector<typename Solid<Dim>::Run> runs(unsigned axes, const F& mark_at) const {
    std::vector<typename Solid<Dim>::Run> all;
    for_each_index(Box<Dim>{.count = grid_.extents(axes)}, [&](const Indices<Dim>& index) {
      const int body = static_cast<int>(mark_at(index)) - 1;
      if (body < 0) return;
      const Index offset = offset_of(index, covered_.strides());
      if (all.empty() || all.back().offset + all.back().count != offset || all.back().body != body)
        all.push_back({index, offset, 0, body});
      ++all.back().count;
    });
    return all;
  }

  void require_fluid() const {
    double open = 0;
    for_each_index(Box<Dim>{.count = grid_.extents()},
                   [&](const Indices<Dim>& cell) { open += open > 0 || !is_sealed(cell); });
    sum_over_processes(grid_, {&open, 1});
    require(open > 0, grid_.bodies().size() == 1 ? "the body fills" : "the bodies fill",
            " the box, and no fluid is left; a body is where its function is at most 0");
  }

  /// Takes the fingerprint, and refuses a body that the grid does not see.
  void take_stock() {
    const std::size_t count = grid_.bodies().size();
    std::vector<double> sums(count + 1);                        // what each body has, and the fingerprint
    constexpr std::uint64_t modulus = std::uint64_t{1} << 32U;  // so that a sum over processes is exact
    std::uint64_t print = 0;
    const auto note = [&](int i, const Indices<Dim>& face, int body, double value) {
      auto bits = static_cast<std::uint64_t>(i + 1) + static_cast<std::uint64_t>(value);
      for (int axis = 0; axis < Dim; ++axis)
        bits = mixed(bits + static_cast<std::uint64_t>(grid_.box().first[axis] + face[axis]));
      print += bits;
      ++sums[body];
    };
    for (int i = 0; i < Dim; ++i) {
      for (const auto& link : result_.links[i]) {
        if (link.side >= 0)  // the fingerprints in stored checkpoints are without these
          ++sums[link.body];
        else  // to four digits, which another machine's rounding does not reach
          note(i, link.index, link.body, 1e4 / (1 + link.drag * grid_.min_spacing() * grid_.min_spacing()) + 0.31);
      }
      for (const auto& run : result_.faces[i]) {
        for (Indices<Dim> face = run.first; face[0] < run.first[0] + run.count; ++face[0]) note(i, face, run.body, 1e5);
      }
    }
    sums[count] = static_cast<double>(print % modulus);
    sum_over_processes(grid_, sums);
    for (std::size_t body = 0; body < count; ++body) {
      require(sums[body] > 0, "the grid does not see the body '", grid_.bodies()[body].name,
              "': it lies outside the box, within another body, or between the faces; check its place and its units");
    }
    result_.fingerprint = static_cast<Index>(static_cast<std::uint64_t>(sums[count]) % modulus);
  }

  void write_marks() {
    using Fields = std::pair<std::vector<Storage<Dim, double>>, std::vector<Storage<Dim, float>>>;
    const auto fields = std::make_shared<Fields>();
    const auto write = [&]<class T>(std::vector<Storage<Dim, T>>& all, int i) {
      const Storage<Dim, T>& marks = all.emplace_back(grid_, WallRule{.axes = 1U << i});
      marks.fill(0);
      for (const auto& link : result_.links[i])
        marks[link.index] += static_cast<T>(link.drag * grid_.min_spacing() * grid_.min_spacing());
      Solid<Dim>::fill(result_.faces[i], marks.origin(), T{Solid<Dim>::solid_mark});
      fill_halo(marks, marks.rule, halo_width);
      return marks.origin();
    };
    for (int i = 0; i < Dim; ++i) {
      result_.marks[i] = write(fields->first, i);
      result_.rounded_marks[i] = write(fields->second, i);
    }
    result_.fields = fields;
  }

  Grid<Dim> grid_;
  BodyLines<Dim> lines_;
  std::vector<Marks> solid_;
  Marks covered_;
  std::vector<Entry> entries_;
  Solid<Dim> result_;
  std::mutex mutex_;
};

}  // namespace macfd::detail
