// expect: macfd: compile without -ffast-math
// flags: -ffast-math
#include <macfd/scheme.hpp>
