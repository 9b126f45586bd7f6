#pragma once

#include <macfd/operators/sinks.hpp>
#include <macfd/system/field_list.hpp>

#include <span>

// A Krylov basis is in single precision and everything else in the system's. One kernel serves both.

namespace macfd::detail {

/// Reads or writes numbers stored as T or as float.
template <int Dim, unsigned Where, Floating T>
struct EitherPrecision : Leaf<Dim, Where, std::same_as<T, float>, true> {
  static constexpr Fold fold = Fold::none;
  T* full;
  float* rounded;
  T unit;  ///< multiplies what is read

  template <class C, class O>
  MACFD_INLINE Pack<T> at(const C& cursor, O offset) const {
    return Pack<T>(unit) * stored(cursor.address(offset));
  }

  template <class C>
  MACFD_INLINE Pack<T> put(const C& cursor, const Pack<T>& value) const {
    if (is_rounded())
      store_pack(rounded + cursor.address(Here{}), value);
    else
      store_pack(full + cursor.address(Here{}), value);
    return value;
  }

  MACFD_INLINE Pack<T> stored(Index address) const {
    return is_rounded() ? load_pack<T>(rounded + address) : load_pack<T>(full + address);
  }
  MACFD_INLINE const void* place(Index address) const {
    return is_rounded() ? static_cast<void*>(rounded + address) : full + address;
  }
  MACFD_INLINE bool is_rounded() const { return std::same_as<T, float> || rounded != nullptr; }
};

/// A sink that adds to what its target holds.
template <int Dim, unsigned Where, Floating T>
struct AddTo {
  static constexpr Fold fold = Fold::none;
  EitherPrecision<Dim, Where, T> target;

  template <class C>
  MACFD_INLINE Pack<T> put(const C& cursor, const Pack<T>& value) const {
    return target.put(cursor, target.stored(cursor.address(Here{})) + value);
  }
};

/// A vector in either precision, borrowed, with the factor of each part: its unit if it is read, and its scale if it
/// is written. Without factors they are 1.
template <int Dim, Floating T>
class Scaled {
 public:
  template <Floating S>
  Scaled(const Fields<Dim, S>& x, std::span<const double> factors = {})  // NOLINT(google-explicit-constructor)
      : factors_(factors) {
    if constexpr (std::same_as<S, float>)
      rounded_ = &x;
    else
      full_ = &x;
  }

  double factor(int k) const { return factors_.empty() ? 1 : factors_[k]; }

  Scaled unscaled() const { return full_ ? Scaled(*full_) : Scaled(*rounded_); }

  /// Zeroes the parts from `first` on.
  void clear(int first = 0) const { full_ ? detail::clear(*full_, first) : detail::clear(*rounded_, first); }

  /// One value of part k, times its factor.
  double read(int k, const Indices<Dim>& index) const {
    return factor(k) * (full_ ? part(*full_, k)[index] : part(*rounded_, k)[index]);
  }

  /// Adds to one value of part k, times its factor.
  void add(int k, const Indices<Dim>& index, double value) const {
    if (full_) part(*full_, k)[index] += static_cast<T>(factor(k) * value);
    if (rounded_) part(*rounded_, k)[index] += static_cast<float>(factor(k) * value);
  }

  template <unsigned Where>
  EitherPrecision<Dim, Where, T> leaf(int k) const {
    return {{},
            full_ ? part(*full_, k).origin() : nullptr,
            rounded_ ? part(*rounded_, k).origin() : nullptr,
            static_cast<T>(factor(k))};
  }

  template <unsigned Where>
  AddTo<Dim, Where, T> adder(int k) const {
    return {leaf<Where>(k)};
  }

 private:
  const Fields<Dim, T>* full_ = nullptr;
  const Fields<Dim, float>* rounded_ = nullptr;
  std::span<const double> factors_;
};

}  // namespace macfd::detail
