#pragma once

#include <macfd/core/types.hpp>

#include <atomic>
#include <cstdlib>
#include <cstring>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace macfd::detail {

/// How many blocks have been handed out, and their bytes in all.
struct AllocationCount {
  std::atomic<std::size_t> blocks{0};
  std::atomic<std::size_t> bytes{0};
};
inline AllocationCount allocated;

#ifdef __linux__
// calloc may hand out, and so clear, pages that were used before; a mapping is untouched until it is written.
inline constexpr std::size_t least_mapped = std::size_t{32} << 10;

inline char* zeroed_block(std::size_t bytes) {
  void* block = bytes < least_mapped ? std::calloc(bytes, 1)
                                     : mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (block == nullptr || block == MAP_FAILED) throw std::bad_alloc();
  if (bytes >= (std::size_t{4} << 20)) madvise(block, bytes, MADV_HUGEPAGE);
  return static_cast<char*>(block);
}

inline void release_block(char* block, std::size_t bytes) {
  if (bytes < least_mapped)
    std::free(block);
  else
    munmap(block, bytes);
}
#else
inline char* zeroed_block(std::size_t bytes) {
  void* block = std::calloc(bytes, 1);
  if (block == nullptr) throw std::bad_alloc();
  return static_cast<char*>(block);
}

inline void release_block(char* block, std::size_t /*bytes*/) { std::free(block); }
#endif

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
    const std::size_t skew = allocated.blocks++ * 9 % 64 * line;
    char* block = zeroed_block(bytes(count));
    allocated.bytes += bytes(count);
    const std::size_t to_line = (line - reinterpret_cast<std::uintptr_t>(block) % line) % line;
    char* first = block + to_line + skew + margin + line - Lead * sizeof(T);
    std::memcpy(first - margin - sizeof block, &block, sizeof block);
    return reinterpret_cast<T*>(first);
  }

  MACFD_SETUP void deallocate(T* first, std::size_t count) {
    char* block = nullptr;
    std::memcpy(&block, reinterpret_cast<char*>(first) - margin - sizeof block, sizeof block);
    release_block(block, bytes(count));
  }

 private:
  static constexpr std::size_t line = 64;
  static constexpr std::size_t margin = 512;
  static_assert(Lead * sizeof(T) + sizeof(char*) <= line);

  static std::size_t bytes(std::size_t count) { return count * sizeof(T) + 2 * margin + 65 * line; }
};

}  // namespace macfd::detail
