#pragma once

#include <macfd/core/memory.hpp>
#include <macfd/linear/csr_matrix.hpp>
#include <macfd/model/scheme.hpp>  // this header promises it to programs
#include <macfd/system/sparsity.hpp>

namespace macfd {

/// The matrix of a problem's `jacobian_product`, from one product for each colour of its columns. Rows and columns are
/// numbered as in FlatLayout. The pattern holds every upwind branch, and so never changes. The row of a face in
/// a body has a 1 on its diagonal, so that the matrix is regular.
///
/// It keeps a reference to the problem. On a distributed grid the matrix has this process's rows and all columns.
template <int Dim, Floating T = double, class List = Unknowns<Dim, T>>
class AssembledJacobian {
 public:
  MACFD_SETUP explicit AssembledJacobian(const StepProblem<Dim, T, List>& problem)
      : problem_(&problem), layout_(problem), direction_(problem.make_vector()), product_(problem.make_vector()) {
    const detail::Sparsity<Dim> sparsity(problem);
    constexpr double bytes_per_entry = sizeof(Index) + sizeof(double) + sizeof(Entry);
    require_memory(bytes_per_entry * static_cast<double>(sparsity.most_entries()),
                   detail::message("the assembled Jacobian of ", layout_.size(), " unknowns"));
    flat_.resize(layout_.size());
    colours_.resize(sparsity.colours());
    lay_out(sparsity);
  }

  explicit AssembledJacobian(const StepProblem<Dim, T, List>&& problem) = delete;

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
    for (const Index place : solid_diagonal_) values[place] = 1;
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

  MACFD_SETUP void lay_out(const detail::Sparsity<Dim>& sparsity) {
    std::vector<Index> row_starts{0};
    std::vector<Index> columns;
    columns.reserve(sparsity.most_entries());
    std::vector<typename detail::Sparsity<Dim>::Column> in_row;
    for (int part = 0; part < layout_.part_count(); ++part) {
      for_each_index(layout_.box(part), [&](const Indices<Dim>& index) {
        const Index row = std::ssize(row_starts) - 1;
        colours_[sparsity.colour(part, index)].unknowns.push_back(row);
        sparsity.columns_of(part, index, in_row);
        const bool solid = is_solid(part, index);
        for (const auto& column : in_row) {
          if (solid && column.number == layout_.number(part, index)) solid_diagonal_.push_back(std::ssize(columns));
          colours_[column.colour].entries.push_back({row, std::ssize(columns)});
          columns.push_back(column.number);
        }
        row_starts.push_back(std::ssize(columns));
      });
    }
    matrix_ = CsrMatrix(layout_.global_size(), std::move(row_starts), std::move(columns));
  }

  bool is_solid(int part, Indices<Dim> index) const {
    const Grid<Dim>& grid = problem_->grid();
    const unsigned axes = problem_->parts()[part].rule.axes;
    for (int axis = 0; axis < Dim; ++axis) index[axis] -= grid.box().first[axis];
    return axes != Cell::axes && detail::is_solid(grid, std::countr_zero(axes), index);
  }

  const StepProblem<Dim, T, List>* problem_;
  FlatLayout<Dim> layout_;
  List direction_;
  List product_;
  std::vector<double> flat_;
  std::vector<Colour> colours_;
  std::vector<Index> solid_diagonal_;
  CsrMatrix matrix_;
};

}  // namespace macfd
