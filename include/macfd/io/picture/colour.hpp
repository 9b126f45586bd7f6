#pragma once

#include <macfd/core/types.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

namespace macfd::detail {

/// Red, green and blue in sRGB.
using Colour = std::array<std::uint8_t, 3>;

inline constexpr Colour white{255, 255, 255};
inline constexpr Colour ink{25, 25, 30};

/// The colour with this lightness, chroma and hue (in degrees) in Björn Ottosson's Oklab space. One that sRGB cannot
/// show loses chroma only.
inline Colour oklch(double lightness, double chroma, double hue) {
  const auto linear_rgb = [&](double radius) {
    const double a = radius * std::cos(hue * pi / 180);
    const double b = radius * std::sin(hue * pi / 180);
    const double l = std::pow(lightness + 0.3963377774 * a + 0.2158037573 * b, 3);
    const double m = std::pow(lightness - 0.1055613458 * a - 0.0638541728 * b, 3);
    const double s = std::pow(lightness - 0.0894841775 * a - 1.2914855480 * b, 3);
    return std::array{4.0767416621 * l - 3.3077115913 * m + 0.2309699292 * s,
                      -1.2684380046 * l + 2.6097574011 * m - 0.3413193965 * s,
                      -0.0041960863 * l - 0.7034186147 * m + 1.7076147010 * s};
  };
  std::array rgb = linear_rgb(chroma);
  while (chroma > 1e-3 && (std::ranges::min(rgb) < 0 || std::ranges::max(rgb) > 1)) rgb = linear_rgb(chroma *= 0.995);
  Colour colour{};
  std::ranges::transform(rgb, colour.begin(), [](double light) {
    const double encoded = light <= 0.0031308 ? 12.92 * light : 1.055 * std::pow(light, 1 / 2.4) - 0.055;
    return static_cast<std::uint8_t>(std::lround(255 * std::clamp(encoded, 0.0, 1.0)));
  });
  return colour;
}

/// Dark violet at 0 through blue and green to yellow at 1. Lightness and hue change at a constant rate.
inline Colour sequential_colour(double place) {
  const double off_centre = place - 0.42;
  return oklch(0.27 + 0.645 * place, 0.092 + 0.25 * off_centre * off_centre, 310 - 206 * place);
}

/// Blue at 0, near white at 1/2 and red at 1. Lightness falls at the same constant rate to both sides.
inline Colour diverging_colour(double place) {
  const double distance = std::abs(2 * place - 1);
  return oklch(0.975 - 0.575 * distance, 0.165 * std::sin(0.66 * pi * distance),
               place < 0.5 ? 235 + 28 * distance : 52 - 32 * distance);
}

/// The colour of a plot's curve. Neighbours differ in lightness as well as in hue.
inline Colour curve_colour(std::size_t curve) {
  constexpr std::array<std::array<double, 3>, 9> choices{{{0.50, 0.16, 255},
                                                          {0.69, 0.17, 52},
                                                          {0.58, 0.14, 155},
                                                          {0.50, 0.19, 22},
                                                          {0.62, 0.18, 315},
                                                          {0.74, 0.12, 220},
                                                          {0.25, 0.00, 0},
                                                          {0.78, 0.16, 98},
                                                          {0.65, 0.00, 0}}};
  const auto [lightness, chroma, hue] = choices[curve % choices.size()];
  return oklch(lightness, chroma, hue);
}

}  // namespace macfd::detail
