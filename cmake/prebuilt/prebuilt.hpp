#pragma once

// The examples and tests share one copy of all instances, in the library `macfd_prebuilt`. The compiler's command line
// includes this header in each of them. They build just as well without it.

#include "instances.hpp"

MACFD_INSTANCES(extern, 1)
MACFD_INSTANCES(extern, 2)
MACFD_INSTANCES(extern, 3)
