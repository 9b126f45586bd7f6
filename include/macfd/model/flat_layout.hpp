#pragma once

// The released path of <macfd/system/flat_layout.hpp>.

#include <macfd/model/unknowns.hpp>
#include <macfd/system/flat_layout.hpp>
