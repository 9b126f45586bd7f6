// expect: macfd: a system needs grid(), dim and Real
#include <macfd/scheme.hpp>

using namespace macfd;

struct Heat {};

void step() { Stepper stepper(Heat{}); }
