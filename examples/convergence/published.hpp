#pragma once

#include <macfd/analysis/convergence_table.hpp>

namespace convergence {

/// The errors that H. Mizerová and B. She print in Tables 1 and 2 of "Convergence and error estimates for a finite
/// difference scheme for the multi-dimensional compressible Navier-Stokes system". Empty for a γ that they did not run.
inline macfd::ConvergenceTable published_table(int experiment, double gamma) {
  struct Block {
    int experiment;
    double gamma;
    std::array<macfd::ErrorNorms, 4> rows;  // for 32, 64, 128 and 256 cells
  };
  static constexpr std::array<Block, 6> blocks{{
      {1,
       1.4,
       {{{1.34e-02, 5.03e-01, 3.90e-03, 4.31e-02, 9.73e-02},
         {3.44e-03, 2.53e-01, 1.93e-03, 2.16e-02, 5.03e-02},
         {8.71e-04, 1.27e-01, 9.57e-04, 1.08e-02, 2.55e-02},
         {2.19e-04, 6.35e-02, 4.76e-04, 5.42e-03, 1.28e-02}}}},
      {1,
       1.67,
       {{{1.39e-02, 5.02e-01, 3.86e-03, 4.28e-02, 1.15e-01},
         {3.58e-03, 2.53e-01, 1.91e-03, 2.15e-02, 5.93e-02},
         {9.07e-04, 1.27e-01, 9.50e-04, 1.08e-02, 3.00e-02},
         {2.28e-04, 6.34e-02, 4.72e-04, 5.40e-03, 1.51e-02}}}},
      {1,
       2,
       {{{1.45e-02, 5.00e-01, 3.82e-03, 4.26e-02, 1.36e-01},
         {3.75e-03, 2.52e-01, 1.90e-03, 2.14e-02, 7.02e-02},
         {9.50e-04, 1.26e-01, 9.41e-04, 1.07e-02, 3.56e-02},
         {2.39e-04, 6.32e-02, 4.68e-04, 5.37e-03, 1.79e-02}}}},
      {2,
       1.4,
       {{{6.98e-04, 6.09e-02, 1.25e-05, 3.25e-03, 1.91e-04},
         {2.05e-04, 3.39e-02, 4.00e-06, 1.86e-03, 6.04e-05},
         {8.35e-05, 2.08e-02, 1.62e-06, 1.12e-03, 2.45e-05},
         {1.76e-05, 9.37e-03, 6.38e-07, 5.11e-04, 9.62e-06}}}},
      {2,
       1.67,
       {{{8.38e-04, 6.67e-02, 1.37e-05, 3.56e-03, 2.50e-04},
         {2.47e-04, 3.65e-02, 4.41e-06, 1.97e-03, 7.93e-05},
         {7.29e-05, 1.94e-02, 1.76e-06, 1.06e-03, 3.17e-05},
         {1.80e-05, 9.47e-03, 7.04e-07, 5.16e-04, 1.26e-05}}}},
      {2,
       2,
       {{{7.43e-04, 6.34e-02, 1.50e-05, 3.46e-03, 3.29e-04},
         {3.05e-04, 3.99e-02, 4.89e-06, 2.13e-03, 1.06e-04},
         {7.62e-05, 1.99e-02, 1.94e-06, 1.08e-03, 4.20e-05},
         {1.91e-05, 9.73e-03, 7.81e-07, 5.30e-04, 1.68e-05}}}},
  }};
  macfd::ConvergenceTable table;
  for (const Block& block : blocks) {
    if (block.experiment != experiment || block.gamma != gamma) continue;
    for (std::size_t k = 0; k < block.rows.size(); ++k) table.add(macfd::Index{32} << k, block.rows[k]);
  }
  return table;
}

}  // namespace convergence
