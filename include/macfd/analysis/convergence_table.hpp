#pragma once

#include <macfd/core/error.hpp>
#include <macfd/core/types.hpp>

#include <ostream>
#include <vector>

namespace macfd {

/// The paper's five errors of a run against a reference (r, U), over the steps n >= 1. They are absolute.
struct ErrorNorms {
  double energy = 0;    ///< the largest relative energy
  double grad_u = 0;    ///< ∇_ε(u − U) in L²(L²)
  double density = 0;   ///< ρ − r in L¹(L¹)
  double velocity = 0;  ///< u − U in L²(L²)
  double pressure = 0;  ///< p(ρ) − p(r) in L^∞(L¹)

  /// The names of `values()`.
  static constexpr std::array<const char*, 5> names{"e_energy", "e_grad_u", "e_density", "e_velocity", "e_pressure"};

  /// The five, in the paper's order.
  std::array<double, 5> values() const { return {energy, grad_u, density, velocity, pressure}; }
};

/// The errors on finer and finer grids, with their observed orders.
class ConvergenceTable {
 public:
  /// One run.
  struct Row {
    Index cells = 0;  ///< along one axis, or any count that is proportional to 1/h
    ErrorNorms errors{};
  };

  /// Adds a run with more cells than the last.
  void add(Index cells, const ErrorNorms& errors) {
    const Index last = rows_.empty() ? 0 : rows_.back().cells;
    detail::require(cells > last, "the next row of the table must have more than ", last, " cells, but has ", cells);
    rows_.push_back({cells, errors});
  }

  /// The runs, the coarsest first.
  const std::vector<Row>& rows() const { return rows_; }

  /// The orders log(e₀/e₁) / log(h₀/h₁) from row `row` − 1 to row `row`. They are not finite where an error is 0.
  ErrorNorms orders(std::size_t row) const {
    detail::require(row >= 1 && row < rows_.size(), "a table of ", rows_.size(), " rows has no orders in row ", row);
    const Row& coarse = rows_[row - 1];
    const Row& fine = rows_[row];
    const double refinement = std::log(static_cast<double>(fine.cells) / static_cast<double>(coarse.cells));
    const auto order = [&](double ErrorNorms::*e) { return std::log(coarse.errors.*e / fine.errors.*e) / refinement; };
    return {order(&ErrorNorms::energy), order(&ErrorNorms::grad_u), order(&ErrorNorms::density),
            order(&ErrorNorms::velocity), order(&ErrorNorms::pressure)};
  }

 private:
  std::vector<Row> rows_;
};

/// Writes aligned columns under a header: the cells, then each error and its order. The stream's format plays no part.
inline std::ostream& operator<<(std::ostream& out, const ConvergenceTable& table) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  const auto column = [&](int width, const auto& value) {
    text.width(width);
    text << value;
  };
  column(6, "cells");
  for (const char* name : ErrorNorms::names) {
    column(12, name);
    column(7, "order");
  }
  for (std::size_t row = 0; row < table.rows().size(); ++row) {
    text << '\n';
    column(6, table.rows()[row].cells);
    for (std::size_t k = 0; k < ErrorNorms::names.size(); ++k) {
      (text << std::scientific).precision(3);
      column(12, table.rows()[row].errors.values()[k]);
      (text << std::fixed).precision(2);
      if (row > 0 && std::isfinite(table.orders(row).values()[k])) {
        column(7, table.orders(row).values()[k]);
      } else {
        column(7, '-');
      }
    }
  }
  return out << text.str() << '\n';
}

}  // namespace macfd
