// expect: macfd: a class derived from Scheme cannot replace its equations
#include <macfd/scheme.hpp>

using namespace macfd;

struct Mine : Scheme<1> {
  static auto equations(auto rho, auto u) { return std::tuple{time_derivative(rho), time_derivative(u)}; }
};

void step(const Mine& scheme) { Stepper stepper(scheme); }
