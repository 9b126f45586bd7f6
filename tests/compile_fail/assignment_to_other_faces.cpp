// expect: macfd: the expression does not live at this field's location
#include <macfd/operators/operators.hpp>

using namespace macfd;

void differentiate(FaceField<2, 0>& v, const CellField<2>& r) { v = face_difference<1>(r); }
