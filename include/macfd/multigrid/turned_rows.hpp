#pragma once

#include <macfd/core/pack.hpp>

#include <algorithm>

// Rows along x, turned so that each lane of a pack follows one of them.

namespace macfd::detail {

/// Some neighbouring rows of a field. Turned, value j of row r is at j · `most` + r.
struct TurnedRows {
  static constexpr Index most = 2 * row_unit;

  Index first;   ///< the offset of the first row in a field's storage
  Index stride;  ///< from one row to the next
  Index rows;
  Index length;

  /// Lanes beyond the last row repeat it.
  MACFD_OUTLINE void read(const float* field, float* turned) const {
    each_square([&](Index r, Index j, Square& square) {
      for (Index k = 0; k < w; ++k)
        square[k] = load_pack<float>(field + first + std::min(r + k, rows - 1) * stride + j);
      transpose(square);
      for (Index k = 0; k < w; ++k) store_pack(turned + (j + k) * most + r, square[k]);
    });
  }

  /// Writes the turned values to `field`, plus `start` unless that is null.
  MACFD_OUTLINE void write(const float* turned, const float* start, float* field) const {
    each_square([&](Index r, Index j, Square& square) {
      for (Index k = 0; k < w; ++k) square[k] = load_pack<float>(turned + (j + k) * most + r);
      transpose(square);
      for (Index k = 0, at = first + r * stride + j; k < w; ++k, at += stride) {
        if (r + k < rows) store_pack(field + at, start ? load_pack<float>(start + at) + square[k] : square[k]);
      }
    });
  }

 private:
  static constexpr int w = lanes<float>;
  using Square = std::array<Pack<float>, w>;

  template <class F>
  MACFD_ALWAYS_INLINE void each_square(const F& f) const {
    Square square;
    for (Index r = 0; r < rows; r += w) {
      for (Index j = 0; j < length; j += w) f(r, j, square);
    }
  }

  /// By log₂ w perfect shuffles.
  template <int Done = 1>
  MACFD_ALWAYS_INLINE static void transpose(Square& square) {
    const Square old = square;
    for (int k = 0; k < w / 2; ++k) {
      square[2 * k] = interleaved<0>(old[k], old[k + w / 2]);
      square[2 * k + 1] = interleaved<1>(old[k], old[k + w / 2]);
    }
    if constexpr (2 * Done < w) transpose<2 * Done>(square);
  }
};

}  // namespace macfd::detail
