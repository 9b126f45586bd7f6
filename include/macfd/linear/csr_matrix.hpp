#pragma once

#include <macfd/core/error.hpp>
#include <macfd/core/types.hpp>

#include <algorithm>
#include <charconv>
#include <ostream>
#include <span>
#include <vector>

namespace macfd {

/// A sparse matrix in compressed rows, counted from 0. Its pattern is fixed; its values can change.
class CsrMatrix {
 public:
  CsrMatrix() = default;

  /// A matrix of zeros. Row i has entries in `columns[row_starts[i]]` up to, but without, `columns[row_starts[i + 1]]`,
  /// which must ascend.
  MACFD_SETUP CsrMatrix(Index column_count, std::vector<Index> row_starts, std::vector<Index> columns)
      : column_count_(column_count),
        row_starts_(std::move(row_starts)),
        columns_(std::move(columns)),
        values_(columns_.size()) {
    detail::require(column_count >= 0, "column_count must not be negative, but is ", column_count);
    detail::require(!row_starts_.empty() && row_starts_.front() == 0 && row_starts_.back() == std::ssize(columns_) &&
                        std::is_sorted(row_starts_.begin(), row_starts_.end()),
                    "row_starts must ascend from 0 to the number of entries, ", columns_.size());
    for (Index row = 0; row < row_count(); ++row) {
      for (Index k = row_starts_[row], least = 0; k < row_starts_[row + 1]; least = columns_[k++] + 1) {
        detail::require(columns_[k] >= least && columns_[k] < column_count, "the columns of row ", row,
                        " must ascend from 0 and stay below ", column_count, ", but one is ", columns_[k]);
      }
    }
  }

  Index row_count() const { return std::ssize(row_starts_) - 1; }
  Index column_count() const { return column_count_; }

  /// Where each row starts in `columns()` and `values()`, and last their length.
  std::span<const Index> row_starts() const { return row_starts_; }
  std::span<const Index> columns() const { return columns_; }
  std::span<const double> values() const { return values_; }
  std::span<double> values() { return values_; }

  /// Writes the product with x.
  void multiply(std::span<const double> x, std::span<double> product) const {
    detail::require(std::ssize(x) == column_count() && std::ssize(product) == row_count(), "a matrix of ", row_count(),
                    'x', column_count(), " cannot take a vector of ", x.size(), " to one of ", product.size());
    detail::require(x.empty() || x.data() != product.data(), "the result cannot be written over its own input");
    for (Index row = 0; row < row_count(); ++row) {
      double sum = 0;
      for (Index k = row_starts_[row]; k < row_starts_[row + 1]; ++k) sum += values_[k] * x[columns_[k]];
      product[row] = sum;
    }
  }

 private:
  Index column_count_ = 0;
  std::vector<Index> row_starts_{0};
  std::vector<Index> columns_;
  std::vector<double> values_;
};

namespace detail {

/// Writes numbers with all their digits, whatever the stream's locale and flags.
template <class... Numbers>
void write_line(std::ostream& out, Numbers... numbers) {
  constexpr std::size_t room = 32;
  std::array<char, room * sizeof...(Numbers)> line{};
  char* end = line.data();
  ((end = std::to_chars(end, end + room - 1, numbers).ptr, *end++ = ' '), ...);
  end[-1] = '\n';
  out.write(line.data(), end - line.data());
}

}  // namespace detail

/// Writes a matrix in Matrix Market's coordinate format, the zeros of its pattern included. Throws OutputError if the
/// stream fails.
inline void write_matrix_market(std::ostream& out, const CsrMatrix& matrix) {
  constexpr std::string_view banner = "%%MatrixMarket matrix coordinate real general\n";
  out.write(banner.data(), std::ssize(banner));
  detail::write_line(out, matrix.row_count(), matrix.column_count(), matrix.values().size());
  for (Index row = 0; row < matrix.row_count() && out; ++row) {
    for (Index k = matrix.row_starts()[row]; k < matrix.row_starts()[row + 1]; ++k)
      detail::write_line(out, row + 1, matrix.columns()[k] + 1, matrix.values()[k]);
  }
  if (!out.flush()) throw OutputError("cannot write the matrix: the stream is not open, or has failed");
}

}  // namespace macfd
