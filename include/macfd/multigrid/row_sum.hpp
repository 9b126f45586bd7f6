#pragma once

#include <macfd/core/pack.hpp>

#include <algorithm>
#include <vector>

namespace macfd::detail {

/// The weighted sum of up to four rows along each axis but x.
template <int Dim>
class RowSum {
 public:
  explicit RowSum(const float* origin) { terms_[0] = {origin, 1}; }

  /// Replaces each row by those at `first + t` along an axis, weighted by `weights[t][at]`.
  template <std::size_t Taps>
  MACFD_ALWAYS_INLINE void spread(Index stride, Index first, const std::array<std::vector<float>, Taps>& weights,
                                  Index at) {
    const int before = count_;
    std::array<Term, Taps> base;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    std::copy_n(terms_.begin(), Taps, base.begin());
    count_ = 0;
    for (std::size_t t = 0; t < Taps; ++t) {
      const float weight = weights[t][at];
      if (weight < 1e-6F) continue;
      for (int k = 0; k < before; ++k)
        terms_[count_++] = {base[k].row + (first + static_cast<Index>(t)) * stride, base[k].weight * weight};
    }
  }

  MACFD_ALWAYS_INLINE void move(Index offset) {
    for (int k = 0; k < count_; ++k) terms_[k].row += offset;
  }

  /// The sum's packs at `first` plus each of the offsets.
  template <Index... Offsets>
  MACFD_ALWAYS_INLINE std::array<Pack<float>, sizeof...(Offsets)> at(Index first) const {
    std::array<Pack<float>, sizeof...(Offsets)> sums{
        (Pack<float>(terms_[0].weight) * load_pack<float>(terms_[0].row + first + Offsets))...};
    for (int k = 1; k < count_; ++k) {
      std::size_t s = 0;
      ((sums[s++] += Pack<float>(terms_[k].weight) * load_pack<float>(terms_[k].row + first + Offsets)), ...);
    }
    return sums;
  }

 private:
  struct Term {
    const float* row;
    float weight;
  };
  std::array<Term, Dim == 3 ? 16 : 4> terms_{};
  int count_ = 1;
};

}  // namespace macfd::detail
