#pragma once

#include <macfd/core/types.hpp>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <new>
#include <utility>
#include <vector>

#if defined(__linux__) && !defined(MACFD_ADDRESS_SANITIZER)
#include <sys/mman.h>
#define MACFD_MAPS_PAGES  // the sanitizer knows nothing of the bounds of a mapping
#endif

// Zeroed blocks of memory, from the system.

namespace macfd::detail {

/// Blocks start at multiples of this.
inline constexpr std::size_t block_alignment = 4096;

#ifdef MACFD_MAPS_PAGES
// calloc may hand out, and so clear, pages that were used before; a mapping is untouched until it is written.
// Mappings that adjoin share huge pages, which saves most page faults, as long as nothing is written in between.
inline constexpr std::size_t least_mapped = std::size_t{32} << 10;

inline char* mapped_block(std::size_t bytes) {
  void* mapped = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  madvise(mapped, bytes, MADV_HUGEPAGE);
  return static_cast<char*>(mapped);
}

/// While one exists, the small blocks of its thread are cut from a few large mappings, each of which goes with its last
/// block. That is for hundreds of fields that are freed together and mostly never written, as a Krylov basis is.
class PackedBlocks {
 public:
  PackedBlocks() : outer_(std::exchange(current(), this)) {}
  ~PackedBlocks() {
    current() = outer_;
    if (open_ != nullptr) release(open_);
  }
  PackedBlocks(const PackedBlocks&) = delete;
  PackedBlocks& operator=(const PackedBlocks&) = delete;

  /// Null if the block is not to be packed.
  MACFD_SETUP static char* take(std::size_t bytes) {
    PackedBlocks* const packer = current();
    if (packer == nullptr || bytes > mapping_bytes / 8) return nullptr;
    const bool full = packer->open_ == nullptr || packer->used_ + bytes > mapping_bytes;
    if (full && packer->open_ != nullptr) release(std::exchange(packer->open_, nullptr));
    const std::scoped_lock lock(all().mutex);
    if (full) {
      all().mappings.reserve(all().mappings.size() + 1);
      packer->open_ = all().mappings.emplace_back(Mapping{mapped_block(mapping_bytes), 1}).first;
      packer->used_ = 0;
    }
    ++holding(packer->open_)->users;
    const std::size_t pages = (bytes + block_alignment - 1) / block_alignment;
    return packer->open_ + std::exchange(packer->used_, packer->used_ + pages * block_alignment);
  }

  /// Returns false if the block is not a packed one.
  MACFD_SETUP static bool release(const char* block) {
    const std::scoped_lock lock(all().mutex);
    const auto mapping = holding(block);
    if (mapping == all().mappings.end()) return false;
    if (--mapping->users > 0) return true;
    munmap(mapping->first, mapping_bytes);
    all().mappings.erase(mapping);
    return true;
  }

 private:
  static constexpr std::size_t mapping_bytes = std::size_t{4} << 20;

  struct Mapping {
    char* first;
    int users;  ///< its blocks, and the packer that still cuts from it
  };
  struct Registry {
    std::mutex mutex;
    std::vector<Mapping> mappings;
  };

  static PackedBlocks*& current() {
    thread_local PackedBlocks* packer = nullptr;
    return packer;
  }

  /// It is never destroyed, since a program's static objects may hold fields.
  static Registry& all() {
    static auto* const registry = new Registry;
    return *registry;
  }

  static std::vector<Mapping>::iterator holding(const char* block) {
    return std::ranges::find_if(all().mappings, [block](const Mapping& mapping) {
      return reinterpret_cast<std::uintptr_t>(block) - reinterpret_cast<std::uintptr_t>(mapping.first) < mapping_bytes;
    });
  }

  PackedBlocks* outer_;
  char* open_ = nullptr;
  std::size_t used_ = 0;
};
#else
struct PackedBlocks {};
#endif

inline char* zeroed_block(std::size_t bytes) {
#ifdef MACFD_MAPS_PAGES
  if (char* const packed = PackedBlocks::take(bytes)) return packed;
  if (bytes >= least_mapped) return mapped_block(bytes);
#endif
  char* whole = static_cast<char*>(std::calloc(bytes + block_alignment, 1));
  if (whole == nullptr) throw std::bad_alloc();
  char* block = whole + block_alignment - reinterpret_cast<std::uintptr_t>(whole) % block_alignment;
  std::memcpy(block - sizeof whole, &whole, sizeof whole);
  return block;
}

inline void release_block(char* block, [[maybe_unused]] std::size_t bytes) {
#ifdef MACFD_MAPS_PAGES
  if (PackedBlocks::release(block)) return;
  if (bytes >= least_mapped) {
    munmap(block, bytes);
    return;
  }
#endif
  char* whole = nullptr;
  std::memcpy(&whole, block - sizeof whole, sizeof whole);
  std::free(whole);
}

}  // namespace macfd::detail
