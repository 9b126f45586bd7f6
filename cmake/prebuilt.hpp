#pragma once

// The examples and tests share one copy of all instances, in the library `macfd_prebuilt`. The compiler's command line
// includes this header in each of them. They build just as well without it.

#include <macfd/heat.hpp>
#include <macfd/instances.hpp>

// One build has one -march flag, and a program may link the instances of one dimension alone.
#undef MACFD_DETAIL_SAME_MARCH
#define MACFD_DETAIL_SAME_MARCH(PREFIX, DIM)

MACFD_INSTANCES(extern, 1)
MACFD_INSTANCES(extern, 2)
MACFD_INSTANCES(extern, 3)
MACFD_HEAT_INSTANCES(extern, 1)
MACFD_HEAT_INSTANCES(extern, 2)
MACFD_HEAT_INSTANCES(extern, 3)
