#include "prebuilt.hpp"

namespace macfd {
MACFD_INSTANCES(, 2)
}  // namespace macfd
