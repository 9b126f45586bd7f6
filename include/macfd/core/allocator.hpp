#pragma once

#include <macfd/core/blocks.hpp>

#include <atomic>

#ifdef MACFD_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#endif

namespace macfd::detail {

/// How many blocks have been handed out, and their bytes in all.
struct AllocationCount {
  std::atomic<std::size_t> blocks{0};
  std::atomic<std::size_t> bytes{0};
};
inline AllocationCount allocated;

/// Zeroed memory whose element `Lead` starts a cache line, with a margin on either side that packs may read.
///
/// Large blocks come untouched from the system, so a page belongs to the thread that first writes it and a page that
/// nobody writes costs nothing. Successive blocks start at different offsets within a page, which keeps the same cell
/// of many fields out of one cache set.
template <class T, std::size_t Lead = 0>
struct PaddedAllocator {
  using value_type = T;
  template <class U>
  struct rebind {
    using other = PaddedAllocator<U, Lead>;
  };

  PaddedAllocator() = default;
  template <class U>
  explicit PaddedAllocator(const PaddedAllocator<U, Lead>& /*other*/) {}
  bool operator==(const PaddedAllocator&) const = default;

  MACFD_SETUP T* allocate(std::size_t count) {
    const std::size_t skew = allocated.blocks++ * 9 * line % block_alignment;
    char* block = zeroed_block(bytes(count));
    allocated.bytes += bytes(count);
    T* const first = reinterpret_cast<T*>(block + skew + margin + line) - Lead;
#ifdef MACFD_ADDRESS_SANITIZER
    // Packs read at most a line beyond the values. The rest of the block is out of bounds, as is what follows it.
    ASAN_POISON_MEMORY_REGION(block, bytes(count));
    ASAN_UNPOISON_MEMORY_REGION(reinterpret_cast<char*>(first) - line, count * sizeof(T) + 2 * line);
#endif
    return first;
  }

  MACFD_SETUP void deallocate(T* first, std::size_t count) {
    char* skewed = reinterpret_cast<char*>(first + Lead) - margin - line;
    release_block(skewed - reinterpret_cast<std::uintptr_t>(skewed) % block_alignment, bytes(count));
  }

 private:
  static constexpr std::size_t line = 64;
  static constexpr std::size_t margin = 512;
  static_assert(Lead * sizeof(T) <= line);

  static std::size_t bytes(std::size_t count) { return count * sizeof(T) + 2 * margin + line + block_alignment; }
};

}  // namespace macfd::detail
