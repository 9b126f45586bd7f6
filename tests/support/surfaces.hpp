#pragma once

#include <macfd/geometry/triangle.hpp>
#include <macfd/io/arrays/stored_array.hpp>
#include <macfd/io/text.hpp>

#include <zlib.h>

namespace macfd::testing {

/// A sphere round the middle of the unit cube, of 4n(n − 1) triangles between n circles of latitude.
inline std::vector<Triangle> sphere_surface(int n, float radius) {
  const auto corner = [=](int i, int j) {
    const double across = i % n == 0 ? 0 : radius * std::sin(pi * i / n);
    const double turn = pi * (j % (2 * n)) / n;
    return std::array{static_cast<float>(0.5 + across * std::cos(turn)),
                      static_cast<float>(0.5 + across * std::sin(turn)),
                      static_cast<float>(0.5 + radius * std::cos(pi * i / n))};
  };
  std::vector<Triangle> triangles;
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < 2 * n; ++j) {
      if (i + 1 < n) triangles.push_back({corner(i, j), corner(i + 1, j), corner(i + 1, j + 1)});
      if (i > 0) triangles.push_back({corner(i, j), corner(i + 1, j + 1), corner(i, j + 1)});
    }
  }
  return triangles;
}

/// Two triangles a side, with the normals outward.
inline std::vector<Triangle> box_surface(const std::array<float, 3>& low, const std::array<float, 3>& high) {
  std::vector<Triangle> triangles;
  for (int side = 0; side < 6; ++side) {
    const auto corner = [&](int u, int v) {
      std::array<float, 3> x{};
      if (side % 2 == 0) std::swap(u, v);
      const std::array upper{side % 2, u, v};
      for (int k = 0; k < 3; ++k) x[(side / 2 + k) % 3] = (upper[k] != 0 ? high : low)[(side / 2 + k) % 3];
      return x;
    };
    triangles.push_back({corner(0, 0), corner(1, 0), corner(1, 1)});
    triangles.push_back({corner(0, 0), corner(1, 1), corner(0, 1)});
  }
  return triangles;
}

inline std::string as_text(const std::vector<Triangle>& triangles) {
  std::string text = "solid my facet vertex\n";
  for (const Triangle& t : triangles) {
    text += " facet normal -nan -1.#IND 0\n  outer loop\n";
    for (const auto& x : t) text += "   vertex " + frontend::joined(x, " ") + '\n';
    text += "  endloop\n endfacet\n";
  }
  return text + "endsolid\n";
}

/// The bytes of a binary STL file.
inline std::string binary_stl(const std::vector<Triangle>& triangles) {
  std::string bytes = std::string(80, ' ') + detail::little_endian(static_cast<std::uint32_t>(triangles.size()));
  for (const Triangle& t : triangles) {
    bytes.append(12, '\0');
    for (int k = 0; k < 9; ++k) bytes += detail::little_endian(t[k / 3][k % 3]);
    bytes += "\x1F\x7C";  // a colour
  }
  return bytes;
}

/// Plain text in UTF-16, without a mark.
inline std::string utf16(const std::string& text, bool big_endian = false) {
  std::string bytes;
  for (const char letter : text) bytes += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
  return bytes;
}

inline std::string gzipped(std::string bytes) {
  z_stream stream{};
  deflateInit2(&stream, Z_BEST_COMPRESSION, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY);
  std::string packed(deflateBound(&stream, bytes.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = static_cast<uInt>(packed.size());
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

}  // namespace macfd::testing
