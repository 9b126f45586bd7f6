#pragma once

#include <macfd/core/power.hpp>

namespace macfd::detail {

/// x^exponent for one exponent and many x. With AVX-512 it takes half the operations of `power`, to which it
/// otherwise falls back.
///
/// It rounds x to c, which has five significant bits. Four tables, one for each four bits of c's fraction and exponent,
/// give c^exponent, and the binomial series gives (x/c)^exponent.
class PowerTable {
 public:
  /// The calling thread's table. It lasts until that thread asks for another exponent.
  MACFD_OUTLINE static const PowerTable& of(double exponent) {
    thread_local PowerTable table(exponent);
    if (table.exponent_ != exponent) table = PowerTable(exponent);
    return table;
  }

  template <Floating T>
  MACFD_INLINE Pack<T> operator()(const Pack<T>& x) const {
#ifdef __AVX512F__
    if constexpr (sizeof(T) == 8 && lanes<T> == 8) {
      if (__builtin_expect(short_series_, 1)) return looked_up(x);
    }
#endif
    return power(x, exponent_);
  }

 private:
  static constexpr std::uint64_t exponent_offset = 0x89;  // gives 1 the digits 4, 8, 8, 0

  MACFD_SETUP explicit PowerTable(double exponent) : exponent_(exponent), short_series_(exponent <= 8) {
    for (int digit = 0; digit < 16; ++digit) {
      const std::array bases{1 + digit / 16.0, std::ldexp(1, digit - 8), std::ldexp(1, 16 * (digit - 8)),
                             std::ldexp(1, 256 * (digit - 4))};
      for (int k = 0; k < 4; ++k) tables_[k][digit] = std::pow(bases[k], exponent);
    }
    series_[0] = exponent;
    for (int k = 1; k < 8; ++k) series_[k] = series_[k - 1] * (exponent - k) / (k + 1);
  }

#ifdef __AVX512F__
  template <std::same_as<Pack<double>> P>
  MACFD_INLINE P looked_up(const P& x) const {
    using Bits = xsimd::batch<std::uint64_t>;
    const Bits rounded = std::bit_cast<Bits>(x) + Bits(std::uint64_t{1} << 47);
    const P c = std::bit_cast<P>(rounded & Bits(~std::uint64_t{0} << 48));
    const Bits digits = rounded + Bits(exponent_offset << 52);
    const auto entry = [&](int k) MACFD_INLINE_LAMBDA {
      return P(_mm512_permutex2var_pd(load_pack<double>(tables_[k].data()), digits >> (48 + 4 * k),
                                      load_pack<double>(tables_[k].data() + 8)));
    };
    const P r = (x - c) / c;
    const P coarse = (entry(0) * entry(1)) * (entry(2) * entry(3));
    const P result = xsimd::fma(coarse * r, polynomial(series_, r), coarse);
    return xsimd::select(x > P(0.0), result, P(std::numeric_limits<double>::quiet_NaN()));
  }
#endif

  alignas(64) std::array<std::array<double, 16>, 4> tables_{};
  std::array<double, 8> series_{};
  double exponent_;
  bool short_series_;  ///< whether eight terms give full precision
};

}  // namespace macfd::detail
