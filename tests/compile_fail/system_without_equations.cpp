// expect: macfd: a system needs `equations(auto...) const`
#include <macfd/scheme.hpp>

using namespace macfd;

struct Heat : SystemOnGrid<1> {
  static auto unknowns() { return CellUnknown<1>{"theta"}; }
  auto equations(auto theta) { return time_derivative(theta) - laplacian(theta); }  // not const
};

void step(const Heat& heat) { Stepper stepper(heat); }
