// expect: macfd: these operands live at different locations
#include <macfd/operators/operators.hpp>

using namespace macfd;

void add(CellField<2>& r, const FaceField<2, 0>& v) { r = r + v; }
