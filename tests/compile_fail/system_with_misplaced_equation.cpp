// expect: macfd: equations() must return one equation for each unknown, at its location
#include <macfd/scheme.hpp>

using namespace macfd;

struct Heat : SystemOnGrid<1> {
  static auto unknowns() { return CellUnknown<1>{"theta"}; }
  static auto equations(auto theta) { return gradient(theta); }
};

void start(const Heat& heat) { SystemState state(heat); }
