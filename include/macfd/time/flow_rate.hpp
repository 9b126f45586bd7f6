#pragma once

// The released path of <macfd/model/flow_rate.hpp>.

#include <macfd/model/flow_rate.hpp>
