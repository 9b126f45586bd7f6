// expect: macfd: divergence takes a vector on faces
#include <macfd/operators/operators.hpp>

using namespace macfd;

void differentiate(CellField<2>& r, const CellVector<2>& w) { r = divergence(w); }
