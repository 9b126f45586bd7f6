#include "prebuilt.hpp"

namespace macfd {
MACFD_INSTANCES(, 1)
}  // namespace macfd
