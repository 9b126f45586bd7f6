// expect: macfd: a nonlinear policy needs `bind(problem) const`
#include <macfd/scheme.hpp>

using namespace macfd;

struct Idle {};

void step(const Scheme<1>& scheme) { Stepper stepper(scheme, Idle{}); }
