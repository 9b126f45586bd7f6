// expect: macfd: gradient takes a scalar in cells
#include <macfd/operators/operators.hpp>

using namespace macfd;

void differentiate(const FaceField<2, 0>& v) { gradient(v); }
