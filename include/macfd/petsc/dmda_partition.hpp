#pragma once

#include <macfd/petsc/box_copy.hpp>
#include <macfd/petsc/decomposition.hpp>

#include <optional>

namespace macfd::detail {

/// A rank's share of a grid that a DMDA has cut up.
template <int Dim>
class DmdaPartition final : public Partition<Dim> {
 public:
  using Shared = std::shared_ptr<const Partition<Dim>>;

  DmdaPartition(std::shared_ptr<const Communicator> communicator, Decomposition<Dim> boxes)
      : communicator_(std::move(communicator)), boxes_(std::move(boxes)), box_(boxes_.box_at(boxes_.place)) {}

  const Communicator& communicator() const { return *communicator_; }

  Box<Dim> box() const override { return box_; }
  bool splits(int axis) const override { return boxes_.ranks(axis) > 1; }

  void exchange(float* origin, const Indices<Dim>& /*strides*/, int width) const override { fill(origin, width); }
  void exchange(double* origin, const Indices<Dim>& /*strides*/, int width) const override { fill(origin, width); }

  int rank() const override { return communicator_->rank(); }
  int size() const override { return communicator_->size(); }
  std::string deal(std::string_view bytes, std::span<const Index> counts) const override {
    return communicator_->deal(bytes, counts);
  }
  void sum(std::span<double> values) const override { communicator_->sum(values); }
  void maximum(std::span<double> values) const override { communicator_->maximum(values); }
  void agree(const std::exception_ptr& failure) const override { communicator_->agree(failure); }

  Shared coarsened(const Indices<Dim>& cells, const std::function<Index(int, Index)>& coarse_start) const override {
    if (communicator_->size() == 1) return nullptr;
    typename Decomposition<Dim>::Widths widths;
    for (int axis = 0; axis < Dim; ++axis) {
      const Index count = boxes_.ranks(axis);
      for (Index k = 0; k < count; ++k) {
        const Index end = k + 1 == count ? cells[axis] : coarse_start(axis, boxes_.start(axis, k + 1));
        widths[axis].push_back(static_cast<PetscInt>(end - coarse_start(axis, boxes_.start(axis, k))));
      }
    }
    return with_widths(communicator_, std::move(widths));
  }

  /// The ranks fall into teams, each of which holds the whole grid and has one member in every joined box.
  Shared joined() const override {
    Box<Dim> group;
    typename Decomposition<Dim>::Widths widths;
    Index team = 0;
    for (int axis = 0; axis < Dim; ++axis) {
      Index& factor = group.count[axis] = boxes_.is_thin(axis) ? 2 : 1;
      while (boxes_.ranks(axis) % factor != 0) ++factor;
      group.first[axis] = boxes_.place[axis] / factor * factor;
      team = team * factor + boxes_.place[axis] % factor;
      for (Index k = 0; k < boxes_.ranks(axis); k += factor)
        widths[axis].push_back(static_cast<PetscInt>(boxes_.start(axis, k + factor) - boxes_.start(axis, k)));
    }
    if (group.size() == 1) return nullptr;
    const auto whole =
        with_widths(std::make_shared<Communicator>(communicator_->handle(), static_cast<int>(team)), std::move(widths));
    std::vector<Source> parts;
    for_each_index(group, [&](const Indices<Dim>& place) {
      const Box<Dim> part = boxes_.box_at(place);
      Source source{.indices = part, .rank = boxes_.rank_at(place), .cells = part.count};
      for (int axis = 0; axis < Dim; ++axis) {
        source.indices.first[axis] -= whole->box_.first[axis];
        source.shift[axis] = -source.indices.first[axis];
        source.indices.count[axis] += !boxes_.wraps[axis] && place[axis] + 1 == boxes_.ranks(axis);
      }
      parts.push_back(source);
    });
    whole->parent_ = communicator_;
    whole->gather_.emplace(*communicator_, box_.count, whole->box_.count, parts);
    return whole;
  }

  void gather(const float* part, float* whole) const override {
    gather_->begin(part, whole);
    gather_->end(part, whole);
  }

 private:
  using Source = typename BoxCopy<Dim>::Source;

  std::shared_ptr<DmdaPartition> with_widths(const std::shared_ptr<const Communicator>& communicator,
                                             typename Decomposition<Dim>::Widths widths) const {
    Indices<Dim> cells{};
    Indices<Dim> ranks{};
    for (int axis = 0; axis < Dim; ++axis) {
      cells[axis] = std::accumulate(widths[axis].begin(), widths[axis].end(), Index{0});
      ranks[axis] = static_cast<Index>(widths[axis].size());
    }
    return std::make_shared<DmdaPartition>(
        communicator, Decomposition<Dim>(*communicator, cells, boxes_.wraps, ranks, std::move(widths)));
  }

  /// One axis after another, each passing on the halos of those before: corners need no messages of their own.
  template <Floating T>
  void fill(T* origin, int width) const {
    for (int axis = 0; axis < Dim; ++axis) {
      if (!splits(axis)) continue;
      for (int side = 0; side < 2; ++side) halo(axis, side, width).begin(origin, origin);
      for (int side = 0; side < 2; ++side) halo(axis, side, width).end(origin, origin);
    }
  }

  /// The copy into one side's halo, made on first use. Each moves one box, which PetscSF packs row by row.
  const BoxCopy<Dim>& halo(int axis, int side, int width) const {
    std::optional<BoxCopy<Dim>>& copy = halos_[axis][side][width - 1];
    if (copy) return *copy;
    std::vector<Source> sources;
    if (boxes_.neighbours[axis][side] >= 0) sources.push_back(halo_source(axis, side, width));
    return copy.emplace(*communicator_, box_.count, box_.count, sources);
  }

  MACFD_SETUP Source halo_source(int axis, int side, int width) const {
    Source source{.indices = {.count = box_.count}, .rank = boxes_.neighbours[axis][side], .cells = box_.count};
    for (int other = 0; other < Dim; ++other) {
      const auto filled = [&](int end) {
        return other < axis && splits(other) && boxes_.neighbours[other][end] >= 0 ? width : 0;
      };
      source.indices.first[other] = -filled(0);
      source.indices.count[other] += filled(0) + filled(1) + boxes_.holds_upper_wall(other);
    }
    const Index count = boxes_.ranks(axis);
    source.cells[axis] = boxes_.widths[axis][(boxes_.place[axis] + (side == 0 ? count - 1 : 1)) % count];
    source.indices.first[axis] = side == 0 ? -width : box_.count[axis];
    source.indices.count[axis] = width;
    source.shift[axis] = side == 0 ? source.cells[axis] : -box_.count[axis];
    return source;
  }

  std::shared_ptr<const Communicator> communicator_;
  std::shared_ptr<const Communicator> parent_;  ///< that `gather_` runs on
  Decomposition<Dim> boxes_;
  Box<Dim> box_;
  mutable PerAxis<std::array<std::array<std::optional<BoxCopy<Dim>>, halo_width>, 2>, Dim> halos_;
  std::optional<BoxCopy<Dim>> gather_;
};

}  // namespace macfd::detail
