#include "prebuilt.hpp"

namespace macfd {
MACFD_INSTANCES(, 3)
}  // namespace macfd
