// expect: macfd: a force is a vector on faces
#include <macfd/scheme.hpp>

using namespace macfd;

struct Push {
  static constexpr const char* name = "push";
  static auto force(auto rho, auto u) { return rho * cell_average(u); }
};

auto extend(const Scheme<1>& scheme) { return scheme.with(Push{}); }
