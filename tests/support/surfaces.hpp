#pragma once

#include <macfd/geometry/closed_surface.hpp>
#include <macfd/io/arrays/stored_array.hpp>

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

}  // namespace macfd::testing
