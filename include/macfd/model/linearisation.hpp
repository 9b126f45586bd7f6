#pragma once

// The released path of <macfd/system/linearisation.hpp>.

#include <macfd/system/linearisation.hpp>
