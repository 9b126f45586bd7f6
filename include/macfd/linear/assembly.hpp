#pragma once

#include <macfd/core/memory.hpp>
#include <macfd/linear/csr_matrix.hpp>
#include <macfd/system/sparsity.hpp>

namespace macfd::detail {

/// An AssembledJacobian, of any step.
template <int Dim, Floating T>
class Assembly {
 public:
  MACFD_SETUP explicit Assembly(const PosedStep<Dim, T>& problem)
      : problem_(&problem), layout_(problem), direction_(problem.grid(), problem.parts()), product_(direction_) {
    const Sparsity<Dim> sparsity(problem);
    constexpr double bytes_per_entry = sizeof(Index) + sizeof(double) + sizeof(Entry);
    require_memory(bytes_per_entry * static_cast<double>(sparsity.most_entries()),
                   message("the assembled Jacobian of ", layout_.size(), " unknowns"));
    flat_.resize(layout_.size());
    colours_.resize(sparsity.colours());
    lay_out(sparsity);
  }

  /// Fills the matrix for the problem's current linearisation, and returns it. It allocates nothing.
  MACFD_OUTLINE const CsrMatrix& assemble() {
    const std::span<double> values = matrix_.values();
    for (const Colour& colour : colours_) {
      std::ranges::fill(flat_, 0.0);
      for (const Index unknown : colour.unknowns) flat_[unknown] = 1;
      layout_.unflatten(flat_, direction_);
      problem_->jacobian_product(direction_, product_);
      layout_.flatten(product_, flat_);
      for (const Entry& entry : colour.entries) values[entry.place] = flat_[entry.row];
    }
    for (const Index place : void_diagonal_) values[place] = 1;
    for (const auto& [place, part] : anchors_) values[place] += 1 / problem_->typical_size(part);
    return matrix_;
  }

  /// The matrix as last assembled; before that, the pattern with zeros.
  const CsrMatrix& matrix() const { return matrix_; }

  const FlatLayout<Dim>& layout() const { return layout_; }

  /// The number of products that an assembly takes.
  int colours() const { return static_cast<int>(colours_.size()); }

 private:
  struct Entry {
    Index row = 0;
    Index place = 0;
  };

  struct Colour {
    std::vector<Index> unknowns;
    std::vector<Entry> entries;
  };

  MACFD_SETUP void lay_out(const Sparsity<Dim>& sparsity) {
    std::vector<Index> row_starts{0};
    std::vector<Index> columns;
    columns.reserve(sparsity.most_entries());
    std::vector<typename Sparsity<Dim>::Column> in_row;
    for (int part = 0; part < layout_.part_count(); ++part) {
      const Index anchor = anchor_of(part);
      for_each_index(layout_.box(part), [&](const Indices<Dim>& index) {
        const Index row = std::ssize(row_starts) - 1;
        colours_[sparsity.colour(part, index)].unknowns.push_back(row);
        sparsity.columns_of(part, index, in_row);
        const Index diagonal = layout_.number(part, index);
        for (const auto& column : in_row) {
          if (column.number == diagonal && is_void(part, index)) void_diagonal_.push_back(std::ssize(columns));
          if (column.number == diagonal && diagonal == anchor) anchors_.emplace_back(std::ssize(columns), part);
          colours_[column.colour].entries.push_back({row, std::ssize(columns)});
          columns.push_back(column.number);
        }
        row_starts.push_back(std::ssize(columns));
      });
    }
    matrix_ = CsrMatrix(layout_.global_size(), std::move(row_starts), std::move(columns));
  }

  /// Whether a row is empty: that of a face in a body, or of a sealed cell for an unknown with a free constant.
  bool is_void(int part, Indices<Dim> index) const {
    const Grid<Dim>& grid = problem_->grid();
    const Part& declared = problem_->parts()[part];
    for (int axis = 0; axis < Dim; ++axis) index[axis] -= grid.box().first[axis];
    if (declared.rule.axes == Cell::axes) return declared.up_to_constant && is_sealed_off(grid, index);
    return is_solid(grid, std::countr_zero(declared.rule.axes), index);
  }

  /// The number of the one row that fixes a part's free constant, or −1.
  Index anchor_of(int part) const {
    if (!problem_->parts()[part].up_to_constant) return -1;
    double last = -1;
    for_each_index(layout_.box(part), [&](const Indices<Dim>& index) {
      if (!is_void(part, index)) last = static_cast<double>(layout_.number(part, index));
    });
    if (problem_->grid().partition()) problem_->grid().partition()->maximum({&last, 1});
    return static_cast<Index>(last);
  }

  const PosedStep<Dim, T>* problem_;
  FlatLayout<Dim> layout_;
  FieldSet<Dim, T> direction_;
  FieldSet<Dim, T> product_;
  std::vector<double> flat_;
  std::vector<Colour> colours_;
  std::vector<Index> void_diagonal_;
  std::vector<std::pair<Index, int>> anchors_;  ///< the places of their diagonals, with their parts
  CsrMatrix matrix_;
};

}  // namespace macfd::detail
