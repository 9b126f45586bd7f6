#pragma once

#include <macfd/core/types.hpp>
#include <macfd/io/files/characters.hpp>

#include <algorithm>
#include <cmath>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace macfd::detail {

/// Points that the pen joins without lifting.
using Stroke = std::vector<Point<2>>;

/// Adds the arc of an ellipse, from one angle to another in degrees.
inline void add_arc(Stroke& stroke, Point<2> centre, Vector<2> radius, double from, double to) {
  constexpr int segments = 20;
  for (int i = 0; i <= segments; ++i) {
    const double angle = (from + (to - from) * i / segments) * pi / 180;
    stroke.push_back({centre[0] + radius[0] * std::cos(angle), centre[1] + radius[1] * std::sin(angle)});
  }
}

/// A sans-serif font drawn with a round pen, so that pictures need no font file. Each line is a character and its path:
/// "x y" is a point, "@ x y rx ry from to" an arc, and ";" lifts the pen. The baseline is y = 0, small letters are 10
/// high and capitals 14. Stems lie on whole numbers, which keeps them sharp at one pixel to the unit.
inline constexpr std::string_view glyph_paths = R"font(
! 0 14 0 4; 0 .8 0 0
" 0 14 0 10; 4 14 4 10
# 2 0 4 14; 6 0 8 14; 0 4 9 4; 1 10 10 10
$ @ 4 9.5 3.7 2.5 30 270 @ 4 4.5 4 2.5 90 -150; 4 15 4 -1
% @ 2.5 11 2.5 3 0 360; @ 10.5 3 2.5 3 0 360; 2.5 0 10.5 14
& 11 0 @ 4.5 11.3 2.7 2.7 215 -50 @ 4 3.6 4 3.6 125 320 10 6
' 0 14 0 10
( @ 7 6 7 10.5 122 238
) @ -4 6 7 10.5 58 -58
* 3 14 3 7; 0 12.3 6 8.7; 0 8.7 6 12.3
+ 0 6 10 6; 5 1 5 11
, 1 1 1 0 0 -3
- 0 6 7 6
. 0 .7 0 0 .5 0 .5 .7 0 .7
/ 0 -2 6 14
0 @ 4 9 4 5 0 180 @ 4 5 4 5 180 360 8 9
1 0 11.5 4 14 4 0; 0 0 8 0
2 @ 4 10.3 3.8 3.7 160 -38 0 0 8 0
3 @ 3.8 11 3.8 3 150 -90 3 8 @ 3.8 4 4.2 4 90 -150
4 6 0 6 14 -.3 4 8.3 4
5 7.4 14 1.2 14 @ 3.7 4.5 4.3 4.5 133 -148
6 @ 4 4.5 4 4.5 0 360; @ 5 7 5 7 62 180 0 4.5
7 0 14 8 14 2.6 0
8 @ 4 11 3.5 3 0 360; @ 4 4 4 4 0 360
9 @ 4 9.5 4 4.5 0 360; @ 3 7 5 7 -118 0 8 9.5
: 0 1 0 0; 0 9 0 8
; 1 9 1 8; 1 1 1 0 0 -3
< 9 11 0 6 9 1
= 0 4 10 4; 0 8 10 8
> 0 11 9 6 0 1
? @ 3.5 11 3.5 3 160 -50 3 6 3 4; 3 .8 3 0
@ @ 6.5 6 2.5 3 0 360; 9 9 @ 11 5 2 2 180 360 @ 6.5 6 6.5 7.5 0 300
A 0 0 5.5 14 11 0; 1.7 4 9.3 4
B 0 8 @ 5 4 4 4 90 -90 0 0 0 14 @ 5 11 3.3 3 90 -90
C @ 6.3 7 6.3 7 48 312
D 0 0 0 14 @ 4 7 6 7 90 -90 0 0
E 8 14 0 14 0 0 8 0; 0 7 7 7
F 8 14 0 14 0 0; 0 7 7 7
G @ 6.3 7 6.3 7 48 318 11 6 7 6
H 0 0 0 14; 10 0 10 14; 0 7 10 7
I 2 0 2 14; 0 0 4 0; 0 14 4 14
J 6 14 @ 3 3 3 3 0 -170
K 0 0 0 14; 8.5 14 0 6; 2.3 8 9 0
L 0 14 0 0 8 0
M 0 0 0 14 6 3 12 14 12 0
N 0 0 0 14 10 0 10 14
O @ 6 7 6 7 0 360
P 0 0 0 14 @ 4.5 10 4 4 90 -90 0 6
Q @ 6 7 6 7 0 360; 7 3 11.5 -2
R 0 0 0 14 @ 4.5 10 4 4 90 -90 0 6; 5 6 9 0
S @ 4.5 10.6 4.2 3.4 30 255 @ 4.5 3.6 4.5 3.6 78 -155
T 0 14 10 14; 5 14 5 0
U 0 14 @ 5 5 5 5 180 360 10 14
V 0 14 5.5 0 11 14
W 0 14 3.7 0 7.5 13 11.3 0 15 14
X 0 0 10 14; 0 14 10 0
Y 0 14 5 7 10 14; 5 7 5 0
Z 0 14 10 14 0 0 10 0
[ 3 15 0 15 0 -3 3 -3
\ 0 14 6 -2
] 0 15 3 15 3 -3 0 -3
^ 0 9 4 14 8 9
_ 0 -3 8 -3
` 0 15 2 12
a @ 3.5 7 3.5 3 145 0 7 0; 7 6 @ 3.3 3 3.3 3 90 285 7 2.5
b 0 14 0 0; @ 4 5 4 5 0 360
c @ 4.5 5 4.5 5 52 308
d 8 14 8 0; @ 4 5 4 5 0 360
e 0 5 @ 4.2 5 4.2 5 0 315
f @ 4.5 11.5 2.5 2.5 75 180 2 0; 0 10 5 10
g 8 10 @ 4 0 4 4 0 -145; @ 4 5 4 5 0 360
h 0 14 0 0; @ 3.7 6 3.3 4 165 0 7 0
i 0 10 0 0; 0 14 0 13.3
j 2 10 @ 0 -2 2 2 0 -90; 2 14 2 13.3
k 0 14 0 0; 6.5 10 0 4; 2 5.6 7 0
l 0 14 @ 2 2 2 2 180 270
m 0 10 0 0; @ 3.2 6.5 2.8 3.5 170 0 6 0; @ 9.2 6.5 2.8 3.5 170 0 12 0
n 0 10 0 0; @ 3.7 6 3.3 4 165 0 7 0
o @ 4 5 4 5 0 360
p 0 10 0 -4; @ 4 5 4 5 0 360
q 8 10 8 -4; @ 4 5 4 5 0 360
r 0 10 0 0; @ 4 5.5 4 4.5 180 80
s @ 3.5 7.6 3.3 2.4 30 255 @ 3.5 2.5 3.5 2.5 78 -155
t 2 13 @ 4.5 2.5 2.5 2.5 180 285; 0 10 5 10
u 7 10 7 0; 0 10 @ 3.3 4 3.3 4 180 345
v 0 10 4 0 8 10
w 0 10 3 0 6 9.5 9 0 12 10
x 0 0 8 10; 0 10 8 0
y 0 10 4.1 0; 8 10 3.1 -2.6 2 -3.8 .5 -4
z 0 10 7 10 0 0 7 0
{ @ 5 13 2 2 90 180 @ 0 9 3 3 0 -90 @ 0 3 3 3 90 0 @ 5 -1 2 2 180 270
| 0 15 0 -3
} @ 0 13 2 2 90 0 @ 5 9 3 3 180 270 @ 5 3 3 3 90 180 @ 0 -1 2 2 0 -90
~ @ 2.5 5.5 2.5 1.7 170 20 @ 7.2 6.7 2.5 1.7 200 350
² @ 2.3 12.8 2.2 2.2 160 -40 0 7 5 7
³ @ 2 13 2.3 2 150 -90 @ 2 9 2.6 2 90 -150
· 0 6.7 0 6 .5 6 .5 6.7 0 6.7
× 0 2 8 10; 0 10 8 2
á @ 3.5 7 3.5 3 145 0 7 0; 7 6 @ 3.3 3 3.3 3 90 285 7 2.5; 3 13 5.5 15
Δ 0 0 6 14 12 0 0 0
α 10 10 @ 3.8 5 3.8 5 -20 -340 9 1 10.5 0
γ 0 10 1.3 9.5 4.5 0 4.5 -4; 9 10 4.5 0
ε @ 4 7.5 3.6 2.5 40 270 5 5 @ 4 2.5 4 2.5 90 320
λ 1 14 2.7 13.3 8.5 0; 4.4 9.5 0 0
μ 0 10 0 -4; 7 10 7 1 8.5 0; @ 3.3 4 3.3 4 180 345
π 0 10 10 10; 2 10 2 0; 8 10 8 1 9.5 0
ρ 0 5 0 -4; @ 4 5 4 5 0 360
ω @ 3 5 3 5 110 345 6 6 @ 9 5 3 5 195 430
− 0 6 10 6
∇ 0 14 6 0 12 14 0 14
)font";

/// A line of text as strokes, with y upwards from the baseline.
struct Lettering {
  std::vector<Stroke> strokes;
  double width = 0;
};

/// The path of one character, or a box if the font lacks it.
inline std::string_view glyph_path(std::string_view character) {
  const std::size_t at = glyph_paths.find('\n' + std::string(character) + ' ');
  if (at == std::string_view::npos) return "0 0 0 12 7 12 7 0 0 0";
  const std::string_view rest = glyph_paths.substr(at + character.size() + 2);
  return rest.substr(0, rest.find('\n'));
}

/// Appends a path to `text`, and returns where its ink ends.
inline double add_glyph(Lettering& text, std::string_view path, double left) {
  std::istringstream in{std::string(path)};
  in.imbue(std::locale::classic());
  double right = left;
  text.strokes.emplace_back();
  for (char mark = 0; in >> mark;) {
    Point<2> at{};
    if (mark == ';') {
      text.strokes.emplace_back();
    } else if (mark == '@') {
      Vector<2> radius{};
      Vector<2> angles{};
      in >> at[0] >> at[1] >> radius[0] >> radius[1] >> angles[0] >> angles[1];
      add_arc(text.strokes.back(), {left + at[0], at[1]}, radius, angles[0], angles[1]);
    } else {
      in.unget() >> at[0] >> at[1];
      text.strokes.back().push_back({left + at[0], at[1]});
    }
    for (const Point<2>& point : text.strokes.back()) right = std::max(right, point[0]);
  }
  return right;
}

/// Sets UTF-8 text.
inline Lettering set_text(std::string_view text) {
  constexpr double space = 6;
  Lettering result;
  for (double left = 0; !text.empty();) {
    const std::string_view before = text;
    if (take_character(text) <= ' ') {
      left += space;
      continue;
    }
    const std::string_view character = before.substr(0, before.size() - text.size());
    result.width = std::round(add_glyph(result, glyph_path(character), left));
    const bool open_on_the_right = character.find_first_of("frtvyTLVY/") == 0;
    left = result.width + (open_on_the_right ? 3 : 4);
  }
  return result;
}

}  // namespace macfd::detail
