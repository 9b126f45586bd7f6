#pragma once

#include <macfd/io/files/input_file.hpp>

#ifdef MACFD_HAS_ZLIB
#include <zlib.h>
#endif

#include <array>
#include <memory>

namespace macfd::detail {

/// If the file is compressed by gzip, puts what it holds in its place.
inline void unpack_gzip(InputFile& file) {
  if (file.head(3) != "\x1F\x8B\x08") return;
#ifdef MACFD_HAS_ZLIB
  constexpr Index chunk = 1 << 16;
  const Index most = std::max(Index{64} << 20, 200 * file.size());  // no real file of numbers packs more tightly
  z_stream stream{};
  if (inflateInit2(&stream, 16 + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, &inflateEnd);
  std::string packed;
  std::string bytes;
  std::array<char, chunk> piece{};
  for (Index place = 0;;) {
    if (stream.avail_in == 0) {
      packed = file.read(place, std::min(chunk, file.size() - place));
      place += std::ssize(packed);
      stream.next_in = reinterpret_cast<Bytef*>(packed.data());
      stream.avail_in = static_cast<uInt>(packed.size());
    }
    stream.next_out = reinterpret_cast<Bytef*>(piece.data());
    stream.avail_out = chunk;
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_BUF_ERROR) file.refuse("is truncated: its compressed data end too soon");
    if (status != Z_OK && status != Z_STREAM_END) file.refuse("is damaged: gzip cannot unpack it");
    if (bytes.size() + chunk > bytes.capacity()) file.require_memory(2.0 * static_cast<double>(bytes.size()));
    bytes.append(piece.data(), chunk - stream.avail_out);
    if (std::ssize(bytes) > most)
      file.refuse("unpacks to more than ", most, " bytes; if that is right, unpack it first");
    if (status != Z_STREAM_END) continue;
    place -= std::exchange(stream.avail_in, 0);
    if (file.read(place, std::min<Index>(2, file.size() - place)) != "\x1F\x8B") break;
    inflateReset(&stream);  // files that were joined
  }
  file.replace(std::move(bytes));
#else
  file.refuse("is compressed; unpack it, or link macfd::io, which is to define MACFD_HAS_ZLIB and link zlib");
#endif
}

}  // namespace macfd::detail
