#pragma once

#include <macfd/system/field_list.hpp>

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace macfd {

template <int Dim, Floating T = double>
struct SystemState;

/// One field for each unknown of a system, by name; or a residual or correction of that shape. Zero at first.
template <int Dim, Floating T = double>
class FieldSet {
 public:
  using Real = T;
  using Rounded = FieldSet<Dim, float>;
  using StateType = SystemState<Dim, T>;
  static constexpr int dim = Dim;

  /// A program gets its sets from `SystemState` and `StepProblem::make_vector`.
  MACFD_SETUP FieldSet(const Grid<Dim>& grid, const detail::PartList& parts) {
    for (const detail::Part& part : parts) {
      const unsigned axes = part.rule.axes;
      if (axes == Cell::axes) scalars_.emplace_back(grid);
      if (axes == Face<0>::axes) vectors_.emplace_back(grid);
      slots_.push_back({part.unknown, axes, (axes == Cell::axes ? scalars_.size() : vectors_.size()) - 1});
    }
  }

  const Grid<Dim>& grid() const { return part(0).grid(); }

  /// The unknown in cells with this name.
  CellField<Dim, T>& scalar(std::string_view name) { return scalars_[find(name, Cell::axes)]; }
  const CellField<Dim, T>& scalar(std::string_view name) const { return scalars_[find(name, Cell::axes)]; }

  /// The unknown on faces with this name.
  FaceVector<Dim, T>& vector(std::string_view name) { return vectors_[find(name, Face<0>::axes)]; }
  const FaceVector<Dim, T>& vector(std::string_view name) const { return vectors_[find(name, Face<0>::axes)]; }

  /// The scalar fields: one for each unknown in cells and Dim for each on faces, in the order of their declaration.
  int part_count() const { return static_cast<int>(slots_.size()); }
  std::string part_name(int k) const { return detail::part_name(slots_.at(k).unknown, slots_.at(k).axes); }

 private:
  friend detail::Access;

  struct Slot {
    std::string unknown;
    unsigned axes;
    std::size_t place;  ///< among the scalars or the vectors
  };

  MACFD_OUTLINE detail::Storage<Dim, T>& part(int k) const {
    const Slot& slot = slots_[k];
    return slot.axes == Cell::axes ? detail::storage(scalars_[slot.place])
                                   : detail::storage(vectors_[slot.place], std::countr_zero(slot.axes));
  }

  std::size_t find(std::string_view name, unsigned axes) const {
    for (const Slot& slot : slots_) {
      if (slot.axes == axes && slot.unknown == name) return slot.place;
    }
    std::vector<std::string> names;
    for (int k = 0; k < part_count(); ++k) names.push_back(part_name(k));
    detail::refuse({"there is no unknown '", name, "' ", axes == Cell::axes ? "in cells" : "on faces",
                    "; the fields are ", detail::joined(names, ", ")});
  }

  std::vector<Slot> slots_;
  std::vector<CellField<Dim, T>> scalars_;
  std::vector<FaceVector<Dim, T>> vectors_;
};

/// The mean over the cells of a · b, summed over all parts.
template <int Dim, Floating T>
double dot(const FieldSet<Dim, T>& a, const FieldSet<Dim, T>& b) {
  return detail::list_dot(a, b);
}

/// The root of `dot(x, x)`.
template <int Dim, Floating T>
double norm(const FieldSet<Dim, T>& x) {
  return std::sqrt(dot(x, x));
}

/// y = keep · y + weight · x. With `keep` zero, what y held does not matter.
template <int Dim, Floating T, Floating S>
void combine(FieldSet<Dim, T>& y, double keep, double weight, const FieldSet<Dim, S>& x) {
  detail::list_combine(y, keep, weight, x);
}

}  // namespace macfd
