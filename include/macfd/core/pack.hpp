#pragma once

#include <macfd/core/types.hpp>

#include <bit>
#include <utility>

// g++ 12 warns of its own AVX-512 headers' deliberately undefined registers, wherever they are inlined.
#pragma GCC diagnostic push
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif
#include <xsimd/xsimd.hpp>
#pragma GCC diagnostic pop

#if XSIMD_VERSION_MAJOR < 8
#error "macfd: xsimd 8 or a later one is needed"
#endif

namespace macfd {

/// As many numbers as one SIMD register of the target holds.
template <Floating T>
using Pack = xsimd::batch<T>;

namespace detail {

template <Floating T>
inline constexpr Index lanes = static_cast<Index>(Pack<T>::size);

/// Rows are padded to a multiple of this many numbers, which is a whole number of packs of either precision.
inline constexpr Index row_unit = 16;
static_assert(row_unit % lanes<float> == 0);

/// `Lanes` numbers of type T at any address. Unlike the intrinsics' types it aliases T alone, so that a store does not
/// force the compiler to reload every pointer.
template <Floating T, Index Lanes>
struct Unaligned {
  // NOLINTNEXTLINE(modernize-use-using): g++ drops the attributes of a dependent alias.
  typedef T Type __attribute__((vector_size(Lanes * sizeof(T)), aligned(sizeof(T))));
};

/// Reads one pack of T from numbers stored as S.
template <Floating T, Floating S>
MACFD_ALWAYS_INLINE Pack<T> load_pack(const S* from) {
  using Stored = typename Unaligned<S, lanes<T>>::Type;
  using Wanted = typename Unaligned<T, lanes<T>>::Type;
  using Register = typename Pack<T>::register_type;
  // g++ widens in two halves unless it is told the instruction.
#if defined(__AVX512F__)
  if constexpr (sizeof(T) > sizeof(S) && sizeof(Pack<T>) == 64)
    return Pack<T>(_mm512_cvtps_pd(*reinterpret_cast<const Stored*>(from)));
#elif defined(__AVX__)
  if constexpr (sizeof(T) > sizeof(S) && sizeof(Pack<T>) == 32)
    return Pack<T>(_mm256_cvtps_pd(*reinterpret_cast<const Stored*>(from)));
#endif
  return Pack<T>(reinterpret_cast<Register>(__builtin_convertvector(*reinterpret_cast<const Stored*>(from), Wanted)));
}

/// Writes one pack of T to numbers stored as S.
template <Floating T, Floating S>
MACFD_ALWAYS_INLINE void store_pack(S* to, const Pack<T>& pack) {
  using Stored = typename Unaligned<S, lanes<T>>::Type;
  using Given = typename Unaligned<T, lanes<T>>::Type;
  *reinterpret_cast<Stored*>(to) = __builtin_convertvector(reinterpret_cast<Given>(pack.data), Stored);
}

/// Writes one pack to an aligned address, past the cache if the target can. `finish_streaming` must follow.
template <Floating T>
MACFD_ALWAYS_INLINE void stream_pack(T* to, const Pack<T>& pack) {
#if defined(__AVX512F__)
  if constexpr (sizeof(pack) == 64)
    return _mm512_stream_si512(reinterpret_cast<__m512i*>(to), reinterpret_cast<__m512i>(pack.data));
#elif defined(__AVX__)
  if constexpr (sizeof(pack) == 32)
    return _mm256_stream_si256(reinterpret_cast<__m256i*>(to), reinterpret_cast<__m256i>(pack.data));
#endif
  store_pack(to, pack);
}

/// Makes what this thread has streamed visible to the others.
MACFD_ALWAYS_INLINE void finish_streaming() {
#ifdef __AVX__
  _mm_sfence();
#endif
}

template <Floating T>
inline constexpr T counting[row_unit] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

/// The pack 0, 1, 2, ...
template <Floating T>
MACFD_ALWAYS_INLINE Pack<T> lane_numbers() {
  return load_pack<T>(counting<T>);
}

/// `pack` with zeros from lane `count` on.
template <Floating T>
MACFD_ALWAYS_INLINE Pack<T> first_lanes(const Pack<T>& pack, Index count) {
  return xsimd::select(lane_numbers<T>() < Pack<T>(static_cast<T>(count)), pack, Pack<T>(T{0}));
}

template <Floating T>
MACFD_ALWAYS_INLINE std::array<T, Pack<T>::size> to_array(const Pack<T>& pack) {
  return std::bit_cast<std::array<T, Pack<T>::size>>(pack);
}

/// Lane k of the result is lane `Pick{}(k)` of a followed by b.
template <Floating T, class Pick>
MACFD_ALWAYS_INLINE Pack<T> shuffle_lanes(const Pack<T>& a, const Pack<T>& b, Pick /*pick*/) {
  using Lanes = typename Unaligned<T, lanes<T>>::Type;
  using Register = typename Pack<T>::register_type;
  return [&]<int... K>(std::integer_sequence<int, K...>) {
    const auto first = reinterpret_cast<Lanes>(a.data);
    const auto second = reinterpret_cast<Lanes>(b.data);
#ifdef __clang__
    return Pack<T>(reinterpret_cast<Register>(__builtin_shufflevector(first, second, Pick{}(K)...)));
#else
    using Numbers = decltype(first < second);
    return Pack<T>(reinterpret_cast<Register>(__builtin_shuffle(first, second, Numbers{Axis<Pick{}(K)>::value...})));
#endif
  }
  (std::make_integer_sequence<int, lanes<T>>{});
}

/// Half `Half` of even[0], odd[0], even[1], odd[1], ...
template <int Half, Floating T>
MACFD_ALWAYS_INLINE Pack<T> interleaved(const Pack<T>& even, const Pack<T>& odd) {
  return shuffle_lanes(
      even, odd, [](int lane) { return static_cast<int>(lanes<T> * (lane % 2) + lanes<T> / 2 * Half + lane / 2); });
}

/// Lane k of the result is `from[offsets[k]]`. The offsets lie within two packs.
MACFD_ALWAYS_INLINE Pack<float> gather_near(const float* from, const std::int32_t* offsets) {
#ifdef __clang__
  std::array<float, Pack<float>::size> values{};
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = from[offsets[k]];
  return load_pack<float>(values.data());
#else
  using Lanes = Unaligned<float, lanes<float>>::Type;
  // NOLINTNEXTLINE(modernize-use-using): as in Unaligned
  typedef std::int32_t Offsets __attribute__((vector_size(sizeof(Pack<float>)), aligned(sizeof(float))));
  return Pack<float>(reinterpret_cast<Pack<float>::register_type>(
      __builtin_shuffle(reinterpret_cast<Lanes>(load_pack<float>(from).data),
                        reinterpret_cast<Lanes>(load_pack<float>(from + lanes<float>).data),
                        *reinterpret_cast<const Offsets*>(offsets))));
#endif
}

template <Floating T>
MACFD_ALWAYS_INLINE double lane_sum(const Pack<T>& pack) {
  double sum = 0;
  for (const T lane : to_array(pack)) sum += lane;
  return sum;
}

}  // namespace detail
}  // namespace macfd
