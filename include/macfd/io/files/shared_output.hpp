#pragma once

#include <macfd/grid/partition.hpp>
#include <macfd/io/arrays/stored_array.hpp>

#include <functional>
#include <optional>
#include <vector>

namespace macfd::detail {

/// A file that appears whole or not at all, and whose arrays one process or several write.
///
/// A process's box is many short rows of an array. So the processes first trade their rows for one block each, and
/// write those. With several, every call but `put` is collective, and a failure on one is thrown on all.
class SharedOutput {
 public:
  /// `processes` is null for one alone. `watch` sees each piece that this process means to write, with its offset.
  SharedOutput(const std::filesystem::path& path, const Processes* processes,
               std::function<void(Index, std::string_view)> watch = {})
      : processes_(processes && processes->size() > 1 ? processes : nullptr), watch_(std::move(watch)) {
    on_owner([&] { file_.emplace(path, Role::owner); });
    on_guests([&] { file_.emplace(path, Role::guest); });
  }

  /// Null for one process alone.
  const Processes* processes() const { return processes_; }

  /// Where the bytes are until the commit.
  const std::filesystem::path& partial() const { return file_->partial(); }

  void on_owner(FunctionRef<> work) const {
    together(processes_, [&] { is_owner() ? work() : void(); });
  }

  void put(Index offset, std::string_view bytes) {
    if (watch_) watch_(offset, bytes);
    file_->seek(offset);
    file_->write(bytes);
  }

  /// Writes `view` as the box from `first` on of a gapless array of little-endian `Stored`.
  template <class Stored, class T>
  void write(const StoredArray& stored, const Indices<3>& first, ArrayView<T> view) {
    const auto each_line = [&](const Sink& sink) { for_each_encoded_line<Stored>(stored, first, view, sink); };
    if (processes_ == nullptr) return each_line([&](Index offset, std::string_view line) { put(offset, line); });
    write_in_blocks(stored.offset, byte_count(stored.shape, sizeof(Stored)).value(), each_line);
  }

  /// Makes all bytes durable. Then the owner calls `last`, and makes the file appear.
  void commit(const std::function<void()>& last = {}) {
    on_guests([&] { file_->commit(); });
    on_owner([&] {
      file_->flush();
      if (last) last();
      file_->commit();
    });
  }

 private:
  using Sink = FunctionRef<Index, std::string_view>;

  static constexpr Index least_block = 1 << 20;
  static constexpr std::size_t label_size = 2 * sizeof(Index);

  bool is_owner() const { return processes_ == nullptr || processes_->rank() == 0; }

  void on_guests(FunctionRef<> work) const {
    together(processes_, [&] { is_owner() ? void() : work(); });
  }

  /// Process k writes block k of the `size` bytes from `start` on. Lines come in the order of the file, and so of the
  /// blocks; each travels with its place in its block and its length.
  void write_in_blocks(Index start, Index size, FunctionRef<const Sink&> each_line) {
    const Index block = std::max(least_block, divide_up(size, processes_->size()));
    std::vector<Index> counts(processes_->size());
    std::string pieces;
    together(processes_, [&] {
      each_line([&](Index offset, std::string_view line) {
        for (Index at = offset - start; !line.empty();) {
          const std::string_view piece = line.substr(0, block - at % block);
          pieces.append(little_endian(at % block)).append(little_endian<Index>(std::ssize(piece))).append(piece);
          counts[at / block] += Index{label_size} + std::ssize(piece);
          at += std::ssize(piece);
          line.remove_prefix(piece.size());
        }
      });
    });
    pieces = processes_->deal(pieces, counts);
    together(processes_, [&] {
      const Index mine = processes_->rank() * block;
      std::string whole(std::clamp<Index>(size - mine, 0, block), '\0');
      for (std::string_view rest = pieces; !rest.empty();) {
        const auto length = load_bytes<Index>(rest.data() + sizeof(Index));
        rest.copy(whole.data() + load_bytes<Index>(rest.data()), length, label_size);
        rest.remove_prefix(label_size + length);
      }
      if (!whole.empty()) put(start + mine, whole);
    });
  }

  const Processes* processes_;
  std::function<void(Index, std::string_view)> watch_;
  std::optional<AtomicFile> file_;
};

}  // namespace macfd::detail
