#pragma once

#include <macfd/grid/box.hpp>

#include <span>

namespace macfd::detail {

/// One process's share of a grid that several hold together. Every call but `box` and `splits` is collective.
template <int Dim>
class Partition {
 public:
  Partition() = default;
  Partition(const Partition&) = delete;
  Partition& operator=(const Partition&) = delete;
  virtual ~Partition() = default;

  /// The cells that this process owns.
  virtual Box<Dim> box() const = 0;

  /// Whether more than one process lies along `axis`.
  virtual bool splits(int axis) const = 0;

  /// Fills `width` layers of halo, corners included, wherever they lie in another process's box.
  /// `origin` is the value of the first owned cell.
  virtual void exchange(float* origin, const Indices<Dim>& strides, int width) const = 0;
  virtual void exchange(double* origin, const Indices<Dim>& strides, int width) const = 0;

  /// Replaces each value by its sum, or its maximum, over all processes.
  virtual void sum(std::span<double> values) const = 0;
  virtual void maximum(std::span<double> values) const = 0;
};

}  // namespace macfd::detail
