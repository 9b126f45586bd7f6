#pragma once

#include <macfd/grid/box.hpp>

#include <exception>
#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace macfd::detail {

/// Processes that work together. Every call but `rank` and `size` is collective.
class Processes {
 public:
  Processes() = default;
  Processes(const Processes&) = delete;
  Processes& operator=(const Processes&) = delete;
  virtual ~Processes() = default;

  virtual int rank() const = 0;
  virtual int size() const = 0;

  /// Replaces each value by its sum, or its maximum, over all processes.
  virtual void sum(std::span<double> values) const = 0;
  virtual void maximum(std::span<double> values) const = 0;

  /// Throws on every process if `failure` is set on any.
  virtual void agree(const std::exception_ptr& failure) const = 0;

  /// Sends each process its share of `bytes`, which has `counts[k]` for process k, one after another. Returns all that
  /// was sent to this one.
  virtual std::string deal(std::string_view bytes, std::span<const Index> counts) const = 0;
};

/// One process's share of a grid that several hold together. Every call but `box` and `splits` is collective.
template <int Dim>
class Partition : public Processes, public std::enable_shared_from_this<Partition<Dim>> {
 public:
  /// The cells that this process owns.
  virtual Box<Dim> box() const = 0;

  /// Whether more than one process lies along `axis`.
  virtual bool splits(int axis) const = 0;

  /// Fills `width` layers of halo, corners included, wherever they lie in another process's box.
  /// `origin` is the value of the first owned cell.
  virtual void exchange(float* origin, const Indices<Dim>& strides, int width) const = 0;
  virtual void exchange(double* origin, const Indices<Dim>& strides, int width) const = 0;

  /// The same processes on a coarser grid of these cells. There a box starts at `coarse_start(axis, its start here)`.
  /// Null if one process holds everything.
  virtual std::shared_ptr<const Partition> coarsened(const Indices<Dim>& cells,
                                                     const std::function<Index(int, Index)>& coarse_start) const = 0;

  /// The same cells in fewer boxes, each held by all the processes whose boxes it joins. Null unless some box is too
  /// thin for a full halo.
  virtual std::shared_ptr<const Partition> joined() const = 0;

  /// For a result of `joined`: fills `whole`, a field on it, from the `part` that each process held before.
  virtual void gather(const float* part, float* whole) const = 0;
};

/// Calls `work`, which must not communicate. If it throws on one process, this throws on all, so that none is left
/// waiting. `partition` may be null.
template <std::invocable Work>
void together(const Processes* partition, const Work& work) {
  std::exception_ptr failure;
  try {
    work();
  } catch (...) {
    if (partition == nullptr) throw;
    failure = std::current_exception();
  }
  if (partition != nullptr) partition->agree(failure);
}

}  // namespace macfd::detail
