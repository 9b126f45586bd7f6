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
class FieldSet : public detail::Fields<Dim, T> {
 public:
  using Rounded = FieldSet<Dim, float>;
  using StateType = SystemState<Dim, T>;

  /// A program gets its sets from `SystemState` and `StepProblem::make_vector`.
  MACFD_SETUP FieldSet(const Grid<Dim>& grid, const detail::PartList& parts) {
    for (const detail::Part& part : parts) {
      const unsigned axes = part.rule.axes;
      if (axes == Cell::axes) scalars_.emplace_back(grid);
      if (axes == Face<0>::axes) vectors_.emplace_back(grid);
      entries_.push_back({part.unknown, axes, (axes == Cell::axes ? scalars_.size() : vectors_.size()) - 1});
    }
  }

  /// The unknown in cells with this name.
  CellField<Dim, T>& scalar(std::string_view name) { return scalars_[find(name, Cell::axes)]; }
  const CellField<Dim, T>& scalar(std::string_view name) const { return scalars_[find(name, Cell::axes)]; }

  /// The unknown on faces with this name.
  FaceVector<Dim, T>& vector(std::string_view name) { return vectors_[find(name, Face<0>::axes)]; }
  const FaceVector<Dim, T>& vector(std::string_view name) const { return vectors_[find(name, Face<0>::axes)]; }

  /// The scalar fields: one for each unknown in cells and Dim for each on faces, in the order of their declaration.
  int part_count() const override { return static_cast<int>(entries_.size()); }
  std::string part_name(int k) const override { return detail::part_name(entries_.at(k).unknown, entries_.at(k).axes); }

 private:
  struct Entry {
    std::string unknown;
    unsigned axes;
    std::size_t place;  ///< among the scalars or the vectors
  };

  typename FieldSet::Slot slot(int k) const override {
    const Entry& entry = entries_[k];
    if (entry.axes == Cell::axes) return {.cells = &scalars_[entry.place]};
    return {.faces = &vectors_[entry.place], .axis = std::countr_zero(entry.axes)};
  }

  std::size_t find(std::string_view name, unsigned axes) const {
    for (const Entry& entry : entries_) {
      if (entry.axes == axes && entry.unknown == name) return entry.place;
    }
    std::vector<std::string> names;
    for (int k = 0; k < part_count(); ++k) names.push_back(part_name(k));
    detail::refuse({"there is no unknown '", name, "' ", axes == Cell::axes ? "in cells" : "on faces",
                    "; the fields are ", detail::joined(names, ", ")});
  }

  std::vector<Entry> entries_;
  std::vector<CellField<Dim, T>> scalars_;
  std::vector<FaceVector<Dim, T>> vectors_;
};

}  // namespace macfd
